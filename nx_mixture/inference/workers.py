"""Who does the work: threads within a sweep, joblib across starts, and the progress bar."""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import joblib
from joblib.parallel import get_active_backend

_T = TypeVar("_T")


class Team:
    """The workers of one fit. It owns its threads, so fits share nothing and survive a fork.

    Parameters
    ----------
    n_jobs : int or None
        As in joblib; None is every available core.
    progress : bool or None
        Whether to show a bar; None shows one for long work in a terminal or notebook.
    """

    def __init__(self, n_jobs: int | None = 1, progress: bool | None = False) -> None:
        # Unless the user chose a backend, this preference gives threads (and hides their n_jobs).
        backend, configured = get_active_backend(prefer="threads")[0], get_active_backend()[1]
        self._remote = not getattr(backend, "supports_sharedmem", False) and n_jobs != 1
        self._n_jobs = n_jobs or configured or -1
        self.threads = (
            self._n_jobs if self._n_jobs > 0 else max(1, joblib.cpu_count() + 1 + self._n_jobs)
        )
        self._pool: ThreadPoolExecutor | None = None
        self._stopped = False
        self._bar = _progress_bar(progress)

    def __reduce__(self) -> tuple[Any, ...]:
        return Team, ()  # on another process or machine, a task works alone and in silence

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
        if self._bar is not None:
            self._bar.close()

    def map(self, function: Callable[[Any], _T], chunks: Sequence[Any]) -> list[_T]:
        """Run the chunks of one sweep on the threads."""
        if self._stopped:  # ends the tasks that Ctrl-C left running on joblib's threads
            raise KeyboardInterrupt
        if self.threads == 1 or len(chunks) == 1:
            return [function(chunk) for chunk in chunks]
        if self._pool is None:
            self._pool = ThreadPoolExecutor(self.threads, "nx-mixture")
        return list(self._pool.map(function, chunks))

    def run(self, function: Callable[..., _T], tasks: Sequence[Any], threaded: bool) -> list[_T]:
        """Run whole fits as joblib tasks: on the user's backend, on threads, or in turn."""
        if self._remote:
            parallel = joblib.Parallel(self._n_jobs)
        elif threaded and self.threads > 1 and len(tasks) > 1:
            parallel = joblib.Parallel(min(self.threads, len(tasks)), prefer="threads")
        else:
            return [function(*task) for task in tasks]
        results = list(parallel(joblib.delayed(function)(*task) for task in tasks))
        self.tick(0)
        return results

    def tick(self, sweeps: int = 1) -> None:
        """Count sweeps on the progress bar."""
        if self._bar is not None:
            self._bar.update(sweeps)

    def announce(self, stage: str) -> None:
        """Name the current stage on the progress bar."""
        if self._bar is not None:
            self._bar.set_description_str(stage, refresh=False)


def _progress_bar(progress: bool | None) -> Any:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if progress is None else progress):
        return None
    # tqdm.auto warns in a notebook that lacks ipywidgets, where the text bar works well.
    from tqdm import tqdm

    return tqdm(desc="fitting", unit=" sweeps", delay=0 if progress else 2, leave=bool(progress))

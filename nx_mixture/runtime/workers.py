"""Who does the work: threads within a sweep, joblib across starts, and the progress bar."""

import os
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, TypeVar

import joblib
from joblib.parallel import SequentialBackend, get_active_backend
from threadpoolctl import ThreadpoolController

_T = TypeVar("_T")


class _QuietBlas:
    """Holds BLAS to one thread while any fit runs.

    Its idle threads would spin on the cores that the sweeps need, and their number could change
    the rounding of a result.
    """

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    @cached_property
    def _libraries(self) -> ThreadpoolController:
        return ThreadpoolController().select(user_api="blas")

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = self._libraries.limit(limits=1)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


_quiet_blas = _QuietBlas()


def _quietly(function: Callable[..., _T], *arguments: Any) -> _T:
    with _quiet_blas:
        return function(*arguments)


class Team:
    """The workers of one fit. It owns its threads, so fits share nothing and survive a fork.

    Parameters
    ----------
    n_jobs : int or None
        As in joblib; None is every available core.
    progress : bool or None
        Whether to show a bar; None shows one for long work in a terminal or notebook.
    """

    def __init__(
        self,
        n_jobs: int | None = 1,
        progress: bool | None = False,
        unit: str = "sweeps",
        total: int | None = None,
    ) -> None:
        backend, configured = get_active_backend()
        # Unless the user chose a backend, this preference gives threads (and hides their n_jobs).
        preferred = get_active_backend(prefer="threads")[0]
        self._remote = not getattr(preferred, "supports_sharedmem", False) and n_jobs != 1
        if isinstance(backend, SequentialBackend):
            configured = 1
        elif configured == 1 and _configured_jobs() is None:  # what require="sharedmem" reports
            configured = None
        self._n_jobs = n_jobs or configured or -1
        with joblib.parallel_config(backend="threading"):  # which counts this machine's cores
            self.threads: int = joblib.effective_n_jobs(self._n_jobs)
        if n_jobs is None and configured is None and backend.nesting_level:
            # Inside a worker, the cores are shared: joblib tells a process how many are its own.
            self.threads = min(self.threads, _share() or self.threads)
        self._pool: ThreadPoolExecutor | None = None
        self._stopped = False
        self._busy = False  # whether the threads are taken by whole tasks
        self._bar = _progress_bar(progress, unit, total)

    def __reduce__(self) -> tuple[Any, ...]:
        return Team, ()  # on another process or machine, a task works alone and in silence

    def __enter__(self) -> "Team":
        _quiet_blas.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        _quiet_blas.__exit__()
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
        if self._bar is not None:
            self._bar.close()

    def check(self) -> None:
        """End a task that Ctrl-C left running on another thread."""
        if self._stopped:
            raise KeyboardInterrupt

    def map(self, function: Callable[[Any], _T], chunks: Sequence[Any]) -> list[_T]:
        """Run the chunks of one sweep on the threads."""
        self.check()
        if self.threads == 1 or len(chunks) == 1 or self._busy:
            return [function(chunk) for chunk in chunks]
        return list(self._threads().map(function, chunks))

    def _threads(self) -> ThreadPoolExecutor:
        if self._pool is None:
            self._pool = ThreadPoolExecutor(self.threads, "nx-mixture")
        return self._pool

    def run(
        self,
        function: Callable[..., _T],
        tasks: Sequence[Any],
        threaded: bool,
        counted: bool = False,
    ) -> list[_T]:
        """Run chains or whole fits: as joblib tasks on the user's backend, on threads, or in turn.

        The threads are our own, since joblib's wait 10 ms between looks at their results.
        """
        calls = (joblib.delayed(_quietly)(function, *task) for task in tasks)
        if self._remote:
            backend = get_active_backend()[0]
            form = "generator" if backend.supports_return_generator else "list"
            done = joblib.Parallel(self._n_jobs, return_as=form)(calls)
        elif threaded and self.threads > 1 and len(tasks) > 1:
            self._busy = True
            done = self._threads().map(lambda task: function(*task), tasks)
        else:
            done = (function(*task) for task in tasks)
        results = []
        for result in done:
            results.append(result)
            self.tick(int(counted))
        self._busy = False
        return results

    def tick(self, sweeps: int = 1) -> None:
        """Count sweeps on the progress bar."""
        if self._bar is not None:
            self._bar.update(sweeps)

    def announce(self, stage: str) -> None:
        """Name the current stage on the progress bar."""
        if self._bar is not None:
            self._bar.set_description_str(stage, refresh=False)


def _configured_jobs() -> Any:
    """The `n_jobs` of an enclosing ``parallel_config``, or None."""
    with joblib.parallel_config() as config:
        return config["n_jobs"] if isinstance(config["n_jobs"], int) else None


def _share() -> int | None:
    limit = os.environ.get("NUMBA_NUM_THREADS", "")
    return int(limit) if limit.isdigit() else None


def _progress_bar(progress: bool | None, unit: str, total: int | None) -> Any:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if progress is None else progress):
        return None
    # tqdm.auto warns in a notebook that lacks ipywidgets, where the text bar works well.
    from tqdm import tqdm

    return tqdm(
        desc="fitting",
        total=total,
        unit=f" {unit}",
        delay=0 if progress else 2,
        leave=bool(progress),
    )

"""Fits inside users' programs: threads, forks, clusters, interrupts, memory and the bar."""

import multiprocessing
import random
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import pytest

import nx_mixture as nxm
from nx_mixture.runtime import memory
from nx_mixture.runtime.workers import Team

from .. import planted
from ..helpers import assert_same, python

unix = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, signals or /proc")


@pytest.fixture(scope="module")
def large():
    return planted.partition(30_000, 4, 20, 0.4, seed=0)[0]


@pytest.fixture(scope="module")
def medium():
    return planted.partition(1500, 5, 10, 0.45, seed=0)[0]


@pytest.mark.parametrize("options", [{}, {"method": "ml", "n_init": 2, "tol": 1e-3}])
@pytest.mark.slow
def test_thread_count_never_changes_a_result(large, medium, options):
    for A in (large, medium):
        one = nxm.fit(A, 4, seed=1, n_jobs=1, **options)
        for n_jobs in (None, 3):
            assert_same(one, nxm.fit(A, 4, seed=1, n_jobs=n_jobs, **options))


def test_every_core_is_used_unless_configured():
    assert Team(None).threads == joblib.cpu_count()
    with joblib.parallel_config(n_jobs=1):
        assert Team(None).threads == 1


def test_concurrent_callers(large):
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: nxm.fit(large, 4, seed=1), range(3))
    for other in others:
        assert_same(first, other)


@unix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_after_a_fork(large):
    here = nxm.fit(large, 4, seed=1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_same(here, pool.apply_async(nxm.fit, (large, 4), {"seed": 1}).get(100))


@pytest.mark.slow
def test_dask_cluster(medium):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        for options in ({"n_groups": [3, 5, 6]}, {"n_groups": 5, "method": "ml", "n_init": 4}):
            with joblib.parallel_config(backend="dask"):
                remote = nxm.fit(medium, seed=1, **options)
            assert_same(remote, nxm.fit(medium, seed=1, **options))
        assert all(client.run(lambda: "nx_mixture.inference.driver" in sys.modules).values())


def test_global_state_is_untouched(keystone):
    def state():
        return random.getstate(), np.random.get_state()[1].tolist(), np.geterr()

    before = state()
    nxm.compare_with_modularity(keystone, nxm.fit(nxm.keystone_graph()))
    assert state() == before


@pytest.mark.slow
def test_hash_seed_never_changes_a_result():
    script = (
        "import networkx as nx, nx_mixture as nxm;"
        "print(nxm.fit(nx.les_miserables_graph(), seed=1).q.tobytes().hex())"
    )
    assert python(script, PYTHONHASHSEED="1") == python(script, PYTHONHASHSEED="2")


@pytest.mark.slow
def test_without_a_writable_cache():
    # numba raises at import when none of its places for a cache can be written.
    script = """
from numba.core import caching
def refuse(self): raise OSError("read-only")
caching._CacheLocator.ensure_cache_path = refuse
import networkx as nx, nx_mixture as nxm
result = nxm.fit(nx.karate_club_graph(), 2, weight=None, method="ml", init="random", seed=0)
print(round(result.log_likelihood))
"""
    assert python(script).strip() == "-467"


@unix
@pytest.mark.parametrize("n", [3000, 40_000])
@pytest.mark.slow
def test_ctrl_c_ends_the_fit_and_its_threads(n):
    # Without the interrupt this fit would run for days.
    script = f"""
import os, signal, threading, nx_mixture as nxm
from tests import planted
A, _ = planted.partition({n}, 4, 20, 0.7, seed=0)
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    nxm.fit(A, [3, 4, 5], tol=0, max_iter=10**9)
except KeyboardInterrupt:
    print("stopped")
"""
    assert python(script).strip() == "stopped"


@pytest.mark.parametrize(("c", "options"), [(500, {}), (500, {"method": "ml", "init": "random"})])
def test_a_fit_too_large_for_memory_is_refused(large, monkeypatch, c, options):
    monkeypatch.setattr(memory, "available", lambda: 2**26)
    with pytest.raises(
        MemoryError, match=r"needs about [\d.]+ GiB.*0\.1 GiB is available.*n_groups"
    ):
        nxm.fit(large, c, **options)


@unix
def test_available_memory_respects_the_process_limit():
    script = """
import resource
from nx_mixture.runtime import memory
resource.setrlimit(resource.RLIMIT_AS, (2**33, 2**33))
print(memory.available())
"""
    assert 0 < float(python(script)) < 2**33


@pytest.mark.parametrize(
    ("line", "files"),
    [
        (
            "0::/slurm/job/step",
            {"slurm/job/memory.max": "900", "slurm/job/memory.stat": "anon 200"},
        ),
        ("0::/job", {"job/memory.max": "700", "memory.max": "max"}),
        ("4:cpu,memory:/job/step", {"memory/job/memory.limit_in_bytes": "700"}),
        ("0::/outside/the/container", {"memory.max": "700"}),
    ],
)
def test_available_memory_respects_control_groups(line, files, tmp_path, monkeypatch):
    for name, text in (files | {"own": f"1:cpu:/other\n{line}"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    assert memory.available() == 700


SUM_ROWS = """
import numpy as np
from nx_mixture.inference.problem.links import sum_rows
out = np.zeros((1, 8))
sum_rows(0, 1, np.array([0, 1]), np.array([0]), np.array([3.0]), np.full((1, 8), 2.0), out)
print(out[0, 0], sum(sum_rows.stats.cache_hits.values()))
"""


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.slow
def test_a_damaged_cache_costs_one_compilation(ending, tmp_path):
    python(SUM_ROWS, NUMBA_CACHE_DIR=str(tmp_path))
    (cached,) = tmp_path.glob(f"**/*.{ending}")
    cached.write_bytes(b"")
    runs = [python(SUM_ROWS, NUMBA_CACHE_DIR=str(tmp_path)).split() for _ in range(2)]
    assert runs == [["6.0", "0"], ["6.0", "1"]]


@unix
def test_a_full_cache_costs_only_time(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert python(no_room + SUM_ROWS, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["6.0", "0"]


def test_progress_bar(karate, capsys):
    nxm.fit(karate, 2)
    nxm.fit(karate, 2, progress=False)
    assert capsys.readouterr() == ("", "")
    nxm.fit(karate, 2, progress=True)
    out, err = capsys.readouterr()
    assert not out and "sweeps" in err


def test_joblibs_backends_get_the_threads_that_they_mean():
    cores = joblib.cpu_count()
    with joblib.parallel_config(backend="sequential"):
        assert Team(None).threads == 1
    with joblib.parallel_config(require="sharedmem"):
        assert Team(None).threads == cores
    shares = joblib.Parallel(2)(joblib.delayed(lambda: Team(None).threads)() for _ in range(2))
    assert shares == [max(cores // 2, 1)] * 2


@pytest.mark.slow
def test_without_the_compiler():
    script = """
import networkx as nx, nx_mixture as nxm
for method in ("bayes", "ml"):
    print(nxm.fit(nx.barbell_graph(5, 0), 2, method=method, n_init=1, seed=0).labels.tolist())
"""
    lines = python(script, NUMBA_DISABLE_JIT="1").splitlines()
    assert len(lines) == 2 and set(lines) <= {str([0] * 5 + [1] * 5), str([1] * 5 + [0] * 5)}


@pytest.mark.slow
def test_an_upgrade_recompiles_kernels_whose_own_file_is_the_same(tmp_path):
    shutil.copytree(
        Path(nxm.__file__).parent,
        tmp_path / "nx_mixture",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    script = """
import sys; sys.path.insert(0, sys.argv[1])
import numpy as np
from nx_mixture.inference.problem.links import sum_rows
out = np.zeros((1, 8))
sum_rows(0, 1, np.array([0, 1]), np.array([0]), np.array([3.0]), np.full((1, 8), 2.0), out)
print(out[0, 0])
"""
    assert python(script, tmp_path).strip() == "6.0"
    simd = tmp_path / "nx_mixture/runtime/simd.py"
    simd.write_text(
        simd.read_text("utf-8").replace("(operator.mul, _multiply)", "(operator.mul, _add)"),
        "utf-8",
    )
    assert python(script, tmp_path).strip() == "5.0"

import os
import subprocess
import sys
import warnings

import numpy as np

import nx_mixture as nxm


def python(script, *args, **env):
    """The output of a script in a new interpreter, which must succeed."""
    command = [sys.executable, "-c", script, *map(str, args)]
    env = os.environ | {"PYTEST_ADDOPTS": ""} | env  # a pytest in the script is a run of its own
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout


def read(path, **options):
    """(graph, the text of its warnings)."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        G = nxm.read_graph(path, **options)
    assert all(w.category is nxm.FileFormatWarning for w in caught), caught[0].message
    return G, "\n".join(str(w.message) for w in caught)


def edges(G):
    """{pair: weight}, with undirected pairs in sorted order."""
    order = tuple if G.is_directed() else lambda pair: tuple(sorted(pair))
    return {order((u, v)): w for u, v, w in G.edges(data="weight", default=1)}


def assert_sound(result):
    """What every result promises."""
    for table in (result.q, result.pi[None], result.theta, result.theta_in):
        if table is not None:
            assert table.dtype == np.float64 and (table >= 0).all()
            np.testing.assert_allclose(table.sum(axis=1), 1, atol=1e-9)
    assert np.isfinite(result.log_likelihood)


def assert_same(a, b):
    for name in ("q", "pi", "theta", "theta_in", "no_evidence", "log_likelihood", "score"):
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name), err_msg=name)

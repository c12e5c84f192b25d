import sys

import networkx as nx
import pytest
from hypothesis import HealthCheck, settings

import nx_mixture as nxm

from . import invariants
from .networks import SHARED

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def every_fit_reports_what_it_scored():
    with pytest.MonkeyPatch.context() as patch:
        invariants.watch(patch)
        yield


@pytest.fixture(autouse=True)
def no_figure_stays_open():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the data sets in ../shared, which are not part of the project")
    return SHARED


@pytest.fixture
def karate():
    return nx.karate_club_graph()


@pytest.fixture
def keystone():
    return nxm.keystone_graph(seed=0)


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def save(content, name="edges.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save

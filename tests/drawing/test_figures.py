import io

import networkx as nx
import numpy as np
import pytest

import nx_mixture as nxm
from nx_mixture.drawing import style
from nx_mixture.model.result import model_of

from .. import nulls, planted
from ..analysis.test_words import votes

Figure = pytest.importorskip("matplotlib.figure").Figure
FIGURES = ["draw", "draw_adjacency", "draw_group_links", "draw_signatures", "draw_group_graph"]


def drawn(name, *args, **options):
    """The axes, after the figure has really been rendered."""
    ax = Figure().subplots()
    assert getattr(nxm, name)(*args, ax=ax, **options) is ax
    ax.figure.savefig(io.BytesIO(), format="png", dpi=40)
    return ax


@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize(
    ("G", "c"),
    [
        (nxm.keystone_graph(seed=0), 4),
        (nx.karate_club_graph(), 1),
        (nx.complete_graph(20), 15),
        (nx.DiGraph([(0, 1)]), 2),
        (np.tril(np.ones((9, 5))), 2),
    ],
)
@pytest.mark.slow
def test_any_result_can_be_drawn(name, G, c):
    assert drawn(name, G, nxm.fit(G, c, seed=0)).has_data()


def test_colour_is_q_and_area_is_theta(karate):
    result = nxm.fit(karate, 2, seed=0)
    nodes = drawn("draw", karate, result, group=1).collections[1]
    colours = nodes.get_facecolors()[:34]
    assert ((colours == colours[0]).all(axis=1) == (result.labels == result.labels[0])).all()
    assert np.argmax([path.get_extents().width for path in nodes.get_paths()[:34]]) == 0
    assert len(nodes.get_paths()) > 34  # the slices of the uncertain nodes
    members = drawn("draw_signatures", karate, result).collections[-1].get_facecolors()
    np.testing.assert_array_equal(members[[0, -1]], colours[[33, 0]])


def test_own_positions(karate):
    result, pos = nxm.fit(karate, 2, seed=0), nx.circular_layout(karate)
    box = drawn("draw", karate, result, pos=pos).collections[1].get_paths()[5].get_extents()
    np.testing.assert_allclose(box.get_points().mean(0), pos[5], atol=1e-6)
    with pytest.raises(ValueError, match="pos lacks the nodes 1, 2"):
        nxm.draw(karate, result, pos={0: (0, 0)})


def test_the_matrix_is_sorted_by_group():
    G = nx.davis_southern_women_graph()
    G = nx.Graph(G.edges)  # mixes the women with the events
    image = drawn("draw_adjacency", G, nxm.fit(G, 2, seed=0)).images[0].get_array()
    assert not image[:18, :18].any() and image[:18, 18:].sum() == 89


def test_large_graphs_say_what_was_left_out():
    A, _ = planted.partition(100_000, 4, 10, 0.1, seed=0)
    result = nxm.fit(A, 4, seed=0)
    assert "of 100,000 nodes" in drawn("draw", A, result).get_xlabel()
    assert "Binned" in drawn("draw_adjacency", A, result).get_xlabel()


@pytest.mark.parametrize("name", ["draw", "draw_signatures"])
def test_labels_are_not_formulas(karate, name):
    G = nx.relabel_nodes(karate, {0: r"$\oops{$"})
    ax = drawn(name, G, nxm.fit(G, 2, seed=0))
    assert r"$\oops{$" in [text.get_text() for text in [*ax.texts, *ax.get_yticklabels()]]


def test_selection(keystone):
    result = nxm.fit(keystone, [2, 4, 5], seed=0)
    assert dict(drawn("draw_selection", result).lines[1].get_xydata().tolist()) == result.selection
    with pytest.raises(ValueError, match="n_groups='auto'"):
        nxm.draw_selection(nxm.fit(keystone, 4))


def test_keystone_figure():
    assert drawn("draw_keystone", seed=0).texts[1].get_text() == "Mixture model: 100% right"


@pytest.fixture(scope="module")
def nested():
    A, (top, _) = planted.nested(1200, (3, 5), 24, seed=0)
    G = planted.as_graph(A, top=top, noise=np.random.default_rng(0).random(1200))
    return G, nxm.fit(G, seed=0)


def test_divisions_share_a_hue_and_stand_together(nested):
    from matplotlib.colors import rgb_to_hsv

    _, result = nested
    bars = sorted(drawn("draw_hierarchy", result).patches, key=lambda bar: bar.get_x())
    hsv = rgb_to_hsv([bar.get_facecolor()[:3] for bar in bars])
    hues = hsv[:, 0].reshape(3, 5)
    assert np.ptp(hues, axis=1).max() < 0.01 < np.diff(np.sort(hues[:, 0])).min()
    assert len(np.unique(hsv, axis=0)) == 15


@pytest.mark.parametrize("name", [*FIGURES, "draw_hierarchy", "draw_attribute"])
def test_a_small_panel_with_the_users_fonts_and_colours(nested, name):
    import matplotlib

    G, result = nested
    args = {"draw_hierarchy": [result], "draw_attribute": [G, result, "top"]}.get(name, [G, result])
    with matplotlib.rc_context({"font.size": 7}):
        figure = Figure((3.5, 3.5), layout="constrained")
        ax = getattr(nxm, name)(*args, ax=figure.subplots(), palette=["r", "g", "b"])
        figure.savefig(io.BytesIO(), format="png")
        assert (
            max(t.get_fontsize() for t in figure.findobj(matplotlib.text.Text) if t.get_text()) <= 7
        )
        assert max(figure.get_tightbbox().size) <= 3.51
    assert len(drawn(name, *args, caption=False).get_xlabel()) < len(ax.get_xlabel())
    with pytest.raises(ValueError, match="palette='nope'"):
        drawn(name, *args, palette="nope")


def test_arrows_follow_the_links():
    A, truth = planted.blocks(200, [[1, 5], [0.01, 1]], 8, seed=0, directed=True)
    result = nxm.fit(A, 2, direction="both", seed=0)
    ax = drawn("draw_group_graph", A, result)
    (arrow,) = [patch for patch in ax.patches if hasattr(patch, "get_arrowstyle")]
    source = ax.patches[2 * result.labels[truth == 0][0]].center
    assert np.sign(arrow.get_path().vertices[0, 0]) == np.sign(source[0])
    assert len(drawn("draw", A, result).collections[2].U) == A.nnz


def test_an_attribute(nested):
    G, result = nested
    assert sorted(
        drawn("draw_attribute", G, result, "top").images[0].get_array().sum(0).round()
    ) == [5, 5, 5]
    assert "median" in drawn("draw_attribute", G, result, "noise").get_xlabel()


def test_the_figures_of_trust(karate):
    a, b = nxm.fit(karate, 2, seed=0), nxm.fit(karate, 4, seed=0)
    comparison = nxm.compare_fits(a, b)
    assert len(drawn("draw_comparison", comparison).collections) == np.count_nonzero(
        comparison.table
    )
    assert (
        "clustering: " in drawn("draw_check", nxm.check_fit(karate, a, seed=0)).texts[0].get_text()
    )


def test_no_branches_cross():
    result = nxm.fit(nx.random_geometric_graph(400, 0.1, seed=0), seed=0, effort="quick")
    forks = np.array(drawn("draw_hierarchy", result).collections[0].get_segments())
    for left, right, height in zip(forks[:, 0, 0], forks[:, 3, 0], forks[:, 1, 1], strict=True):
        for stem in (forks[:, :2], forks[:, :1:-1]):
            between = (stem[:, 0, 0] - left) * (stem[:, 0, 0] - right) < 0
            assert not (between & (stem[:, 0, 1] < height) & (stem[:, 1, 1] > height)).any()
    assert len(forks) > 12


def test_a_full_matrix_is_drawn_by_its_weights():
    A = nulls.flows(0, 3)
    result = nxm.fit(A, 3, seed=0)
    image = drawn("draw_adjacency", A, result).images[0].get_array()
    assert image[:20, :20].mean() > 1.5 * image[:20, 20:].mean()
    caption = " ".join(drawn("draw", A, result).get_xlabel().split())
    assert "Showing the heaviest 300 of 3,540 links." in caption and "of 60 nodes" not in caption


def test_a_food_web_stands_in_layers_with_its_groups_named():
    chain = np.eye(4, k=1) + 0.2 * np.eye(4, k=2)
    A, truth = planted.blocks(200, chain, 10, seed=0, directed=True)
    G = nx.from_scipy_sparse_array(A, create_using=nx.DiGraph)
    kinds = np.array(["plant", "grazer", "hunter", "top"])
    nx.set_node_attributes(G, dict(enumerate(kinds[truth].tolist())), "kind")
    ax = drawn("draw_group_graph", G, nxm.fit(G, 4, direction="both", seed=0))
    upward = sorted(ax.texts, key=lambda text: text.get_position()[1])
    assert [text.get_text().split()[-1] for text in upward] == kinds.tolist()


def test_columns_are_in_the_other_sides_order():
    rows, columns = np.arange(60) % 2, np.arange(90) % 3
    chance = np.array([[0.8, 0.05, 0.5], [0.05, 0.8, 0.5]])[rows][:, columns]
    A = np.random.default_rng(0).random((60, 90)) < chance
    ax = drawn("draw_adjacency", A, nxm.fit(A, seed=0))
    density = np.asarray(ax.images[0].get_array())[:30].reshape(30, 3, 30).mean((0, 2))
    np.testing.assert_allclose(np.sort(density), [0.05, 0.5, 0.8], atol=0.06)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["2", "3", "4"]


@pytest.mark.parametrize("c", range(3, 13))
def test_the_labels_of_the_overview_do_not_collide(c):
    G = nx.ring_of_cliques(c, 8)
    fields = {v: f"{'Operating' if v % 8 < 5 else 'Artificial'}_Systems {v // 8}" for v in G}
    nx.set_node_attributes(G, fields, "field")
    ax = nxm.draw_group_graph(G, nxm.fit(G, c, seed=0, effort="quick"))
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == c and [box.count_overlaps(boxes) for box in boxes] == [1] * c


def test_ten_divisions_get_ten_hues():
    result = nxm.fit(planted.nested(1200, (3, 5), 24, seed=0)[0], seed=0, effort="quick")
    colours = style.colours(model_of(result.coarsen(10)))[:-1]
    np.testing.assert_array_equal(colours, style.hues(10))


def test_the_matrix_shows_types_in_colour():
    G, result = votes()
    image = nxm.draw_adjacency(G, result).images[0].get_array()
    nays = sum(vote == "nay" for *_, vote in G.edges(data="vote"))
    assert (image[..., 0] > 0.5).sum() == nays


@pytest.mark.parametrize("c", [5, 19, 30])
@pytest.mark.parametrize("named", [False, True])
def test_long_names_fit_the_group_graph(c, named):
    G = nx.relabel_nodes(nx.ring_of_cliques(c, 6), "Pseudosphaerocephalus_maritimus {}".format)
    result = nxm.fit(G, c, seed=0, effort="quick")
    names = [f"Benthic filter feeders of the shelf {r}" for r in range(c)]
    ax = nxm.draw_group_graph(G, result.with_names(names) if named else result)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) == c and all(box.count_overlaps(boxes) == 1 for box in boxes)
    whole = boxes[0].union(boxes)
    assert whole.x0 >= 0 and whole.x1 <= ax.figure.bbox.x1 < 1.4 * whole.width
    texts = [text.get_text().replace("\n", " ") for text in ax.texts]
    assert sorted(texts) == sorted(names) if named else all("Pseudosph" in x for x in texts)


def test_a_disc_is_labelled_by_its_best_connected_member():
    A, truth = planted.partition(300, 3, 12, 0.05, seed=0, tail=2.5)
    result = nxm.fit(A, 3, seed=0)
    leaders = {max(group, key=A.sum(1).__getitem__) for group in result.communities()[:3]}
    assert {int(text.get_text()) for text in drawn("draw", A, result).texts} == leaders

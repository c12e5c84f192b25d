"""Random graphs with known groups, for the tests and the benchmarks."""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.special import entr

import nx_mixture as nxm


def blocks(n, affinity, degree, seed, shares=None, tail=None, directed=False):
    """A simple graph whose groups link in proportion to `affinity`: (matrix, labels).

    `tail` is the exponent of a power law for the expected degrees.
    """
    rng, c = np.random.default_rng(seed), len(affinity)
    shares = np.ones(c) if shares is None else np.asarray(shares, float)
    labels = rng.permutation(
        np.searchsorted(np.cumsum(shares / shares.sum()), (np.arange(n) + 0.5) / n)
    )
    pull = np.ones(n) if tail is None else np.minimum(rng.pareto(tail - 1, n) + 1, np.sqrt(n))
    mass = np.bincount(labels, pull)
    rates = np.asarray(affinity) * np.outer(mass, mass)
    m = round(n * degree / (1 if directed else 2))
    counts = rng.multinomial(m, rates.ravel() / rates.sum())
    ends, members = [], np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels)))
    for groups in np.divmod(np.repeat(np.arange(c * c, dtype=np.int32), counts), c):
        end = np.empty(m, np.int32)
        places = np.split(
            np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups, minlength=c))
        )
        for r in range(c):
            weights = None if tail is None else pull[members[r]] / mass[r]
            end[places[r]] = rng.choice(members[r], len(places[r]), p=weights)
        ends.append(end)
    keep = ends[0] != ends[1]
    A = sparse.csr_array((np.ones(keep.sum(), bool), (ends[0][keep], ends[1][keep])), shape=(n, n))
    return (A if directed else A + A.T).astype(float), labels


def partition(n, c, degree, between, seed, **options):
    """The planted partition: a share `between` of the links joins different groups."""
    affinity = np.full((c, c), between / max(c - 1, 1))
    np.fill_diagonal(affinity, 1 - between)
    return blocks(n, affinity, degree, seed, **options)


def paired(n, c, degree, noise, seed, **options):
    """Disassortative groups: each links to the two beside it in a ring, or to one partner."""
    partner = np.eye(c)[np.arange(c) ^ 1] if c % 2 == 0 else np.roll(np.eye(c), 1, 0)
    partner = (partner + partner.T) / 2
    return blocks(n, (1 - noise) * partner + noise / c, degree, seed, **options)


def core_periphery(n, degree, seed, contrast=1.0, **options):
    """A fifth of the nodes form a core; the others link to it, and seldom to each other."""
    affinity = np.array([[12, 4], [4, 0.3]]) ** contrast
    return blocks(n, affinity, degree, seed, shares=[1, 4], **options)


def mixed(n, degree, noise, seed, **options):
    """Two communities, beside two groups that link to each other."""
    pattern = np.eye(4)[[0, 1, 3, 2]]
    return blocks(n, (1 - noise) * pattern + noise / 4, degree, seed, **options)


def nested(n, shape, degree, seed, contrast=7):
    """Divisions within divisions, each `contrast` times as dense: (matrix, labels per level)."""
    c = np.prod(shape)
    ancestors = [np.arange(c) // (c // count) for count in np.cumprod(shape)]
    affinity = float(contrast) ** sum(g[:, None] == g for g in ancestors)
    A, labels = blocks(n, affinity, degree, seed)
    return A, [g[labels] for g in ancestors]


def as_graph(A, **columns):
    """A NetworkX graph with some node attributes."""
    G = nx.from_scipy_sparse_array(A)
    for name, values in columns.items():
        nx.set_node_attributes(G, dict(enumerate(np.asarray(values).tolist())), name)
    return G


def keystone(seed, **options):
    """The paper's keystone graph, with the label -1 on the keystones."""
    G = nxm.keystone_graph(seed=seed, **options)
    return nx.to_scipy_sparse_array(G, dtype=float), np.array([G.nodes[v]["group"] for v in G])


def accuracy(truth, labels):
    """The share of labelled nodes that are right, under the best matching of the groups."""
    truth, labels = np.asarray(truth), np.asarray(labels)
    table = np.zeros((truth.max() + 1, labels.max() + 1))
    np.add.at(table, (truth[truth >= 0], labels[truth >= 0]), 1)
    return table[linear_sum_assignment(table, maximize=True)].sum() / table.sum()


def circles(seed, in_two, n=800, c=8, degree=20, noise=1):
    """Circles that share some nodes: (matrix, marks of each node's circles)."""
    rng = np.random.default_rng(seed)
    first = np.arange(n) % c
    member = np.eye(c, dtype=bool)[first]
    twice = rng.random(n) < in_two
    member[twice, (first + rng.integers(1, c, n))[twice] % c] = True
    chances = (member / member.sum(0)) @ member.T * degree + noise / n
    upper = np.triu(rng.random((n, n)) < chances, 1)
    return sparse.csr_array(upper + upper.T, dtype=float), member


def overlapping_nmi(truth, cover):
    """McDaid, Greene and Hurley's measure, over the greater entropy: marks against sets."""
    found = np.array([[i in group for group in cover] for i in range(len(truth))])

    def given(X, Y):
        """The entropy of X's groups, and what is left of it given the best of Y's."""
        n = len(X)
        both, only_x, only_y, neither = (
            entr((a.T * 1.0) @ b / n) for a, b in ((X, Y), (X, ~Y), (~X, Y), (~X, ~Y))
        )
        own, other = (entr(Z.mean(0)) + entr(1 - Z.mean(0)) for Z in (X, Y))
        left = both + only_x + only_y + neither - other
        left = np.where(both + neither >= only_x + only_y, left, own[:, None])
        return own.sum(), left.min(1).sum()

    (x, x_left), (y, y_left) = given(truth, found), given(found, truth)
    return (x - x_left + y - y_left) / 2 / max(x, y)


def with_links_hidden(A, share, rng):
    """(the matrix without some of its links, those links)."""
    directed = (A != A.T).nnz > 0
    links = np.transpose((A if directed else sparse.triu(A)).nonzero())
    hidden = rng.random(len(links)) < share
    B = sparse.csr_array((np.ones(np.count_nonzero(~hidden)), links[~hidden].T), shape=A.shape)
    return B if directed else B + B.T, links[hidden]

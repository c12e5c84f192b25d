"""The score of a division into blocks, term by term, as docs/model.md derives it.

Everything here works on counts, which may be soft. `moves` holds the change that one move or
one merge makes to the same terms.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from ...runtime.arrays import Array
from ...runtime.special import rising
from ..problem.problem import Problem

# The values that a prior's shape or concentration may take, with equal weight. The ends stand
# for "nearly all cells are empty" and "all cells are alike"; finer steps change no result.
SHAPES = 3.0 ** np.arange(-5, 8)
CONCENTRATIONS = 4.0 ** np.arange(11)
EMPTY, CLOSED = 0.5, 100.0  # a margin below the first acts as the second: a few nats a link
_SIZED = 64  # blocks, above which the prior by size costs more time than it gains
_TINY = 1e-12
FAINT = 1e-4  # a soft count below this changes no term


class Counts(NamedTuple):
    """All that the score knows of a division.

    Attributes
    ----------
    links : (sides, blocks, blocks) array
        m: the links on each side from one block to another.
    traits : (values, blocks) array
        The members of each block that have each value of a trait.
    sizes : (blocks,) array
        n: the members of each block.
    first : int
        The blocks of the first mode, which come first.
    squares : (sides, blocks) array
        Σ k² over the members, with k a member's degree on that side.
    """

    links: Array
    traits: Array
    sizes: Array
    first: int
    squares: Array


class Cells(NamedTuple):
    """The evidence of some cells, their likeliest a and p, and Σ ln Γ(a + m) / Γ(a) for each a."""

    evidence: float
    shape: float
    odds: float
    shared: Array


class Prior(NamedTuple):
    """The priors' learned parameters. Column 0 is for cells between blocks, 1 for those inside.

    Attributes
    ----------
    shape, odds : (sides, 2) arrays
        a, and p = μ / (μ + a), of the gamma prior on a cell's expected links.
    concentration : (traits,) array
        κ: how like the whole network a block's mix of values is.
    pseudo : (values,) array
        κ times each value's frequency.
    """

    shape: Array
    odds: Array
    concentration: Array
    pseudo: Array


@dataclass(frozen=True)
class Score:
    """The terms of the score, in nats, and the prior that goes with them.

    Moves and merges follow the first three. `refinement` depends on whole rows of cells, so it
    is worked out only for the divisions that are compared.
    """

    links: float
    labels: float
    traits: Array
    refinement: float
    prior: Prior

    @property
    def total(self) -> float:
        return float(self.links + self.labels + self.traits.sum() + self.refinement)


def _average(terms: Array) -> float:
    """The logarithm of the mean of exp(terms)."""
    top = terms.max()
    return float(top + np.log(np.exp(terms - top).sum() / len(terms)))


def _tally(cells: Array) -> tuple[Array, Array]:
    """The values in a large table, and how often each occurs: most are small whole numbers."""
    whole = cells.astype(np.int32)
    if len(cells) > 200 and (whole == cells).all() and whole.max() < 50 * len(cells):
        times = np.bincount(whole)
        return (values := times.nonzero()[0]), times[values]
    return (values := cells[cells > FAINT]), np.ones(len(values))


def cell_evidence(cells: Array, n_cells: float, copies: int = 1) -> Cells:
    """The evidence of Poisson counts whose means share a gamma prior.

    `cells` holds each of `n_cells` counts `copies` times, and any number of further zeros.
    """
    values, times = _tally(cells)
    m, a = cells.sum() / copies, SHAPES
    mean = (m + _TINY) / max(n_cells, 1)
    p = mean / (mean + a)
    shared = rising(a[:, None], values) @ times / copies
    terms = shared + m * np.log(p) - n_cells * a * np.log1p(mean / a)
    terms -= 0.5 * np.log1p(m * (1 - p))  # the price of learning the mean
    best = terms.argmax()
    return Cells(_average(terms), a[best], p[best], shared)


def sized_evidence(cells: Array, exposure: Array, shared: Array, copies: int) -> float:
    """`cell_evidence`, if instead each cell's mean is in proportion to its `exposure`."""
    a = SHAPES[:, None]
    mean = np.maximum(exposure * (cells.sum() / (exposure.sum() + _TINY)), _TINY)
    p = mean / (mean + a)
    terms = shared + (np.log(p) @ cells - SHAPES * np.log1p(mean / a).sum(1)) / copies
    return _average(terms - 0.5 * np.log1p((1 - p) @ mean / copies))


def link_term(table: Array, first: int, symmetric: bool) -> tuple[float, float, list[Cells]]:
    """The evidence of one relation against links at random.

    Also what the blocks' sizes add to it, and the priors between and inside blocks.
    """
    c, total, inside = len(table), table.sum(), table.diagonal()
    out, into = table.sum(1), table.sum(0)
    margins = out if symmetric else np.concatenate([out, into])
    sends, receives = out > FAINT, into > FAINT
    if first < c:
        sends[first:] = receives[:first] = False
    # The degrees are given, so a block without links leaves its cells empty for certain.
    n_inside = int((sends & receives).sum())
    n_between = int(sends.sum() * receives.sum()) - n_inside
    if first < c:  # two modes: every link joins a block of each
        m, copies, between = total / 2, 1, table[:first, first:].ravel()
        chance = xlogy(margins, margins).sum() - xlogy(m, m)
        off = cell_evidence(between, n_between)
        on = off._replace(evidence=0.0)
    else:
        copies = 2 if symmetric else 1  # an undirected link stands twice in the table
        m, between = total / copies, _between(table)
        chance = xlogy(margins, margins).sum() - xlogy(m, total) - inside.sum() / 2 * np.log(copies)
        off = cell_evidence(between, n_between / copies, copies)
        on = cell_evidence(inside / copies, n_inside)
    sized = 0.0
    if 2 < c <= _SIZED:
        exposure = np.outer(out - inside, into - inside)
        exposure = exposure[:first, first:].ravel() if first < c else _between(exposure)
        sized = max(sized_evidence(between, exposure, off.shared, copies) - off.evidence, 0)
    return off.evidence + on.evidence - chance + m, sized, [off, on]


def _between(table: Array) -> Array:
    """The cells off the diagonal."""
    c = len(table)
    return table.ravel()[1:].reshape(c - 1, c + 1)[:, :-1].ravel()


def label_term(sizes: Array) -> float:
    """ln Pr(labels), with a flat Dirichlet prior on π."""
    return float(gammaln(sizes + 1).sum() - rising(len(sizes), sizes.sum()))


def trait_term(table: Array, sizes: Array, frequency: Array) -> tuple[float, float]:
    """The evidence that blocks differ in a trait, and the likeliest κ."""
    values, blocks = np.nonzero(table > FAINT)
    kappa, members = CONCENTRATIONS[:, None], table[values, blocks]
    terms = rising(kappa * frequency[values], members).sum(1) - rising(kappa, sizes).sum(1)
    terms -= members @ np.log(frequency[values])
    return _average(terms), CONCENTRATIONS[terms.argmax()]


def simple_term(problem: Problem, counts: Counts) -> float:
    """What a division gains because the network has no loop and no repeated link.

    Poisson counts would allow both, the more so the denser the blocks.
    """
    links, first, term = problem.links, counts.first, 0.0
    margins = np.maximum(counts.links.sum(2), _TINY)
    usual = np.clip(counts.squares / margins**2, _TINY, 1)  # Pr(two link ends have one node)
    two_modes = first < len(counts.sizes)
    for side, back in enumerate(links.opposite):
        if side > back:
            continue
        rows, columns = (slice(first), slice(first, None)) if two_modes else [slice(None)] * 2
        table, total = counts.links[side, rows, columns], margins[side, rows].sum()
        chance = np.outer(margins[side, rows] / total, margins[back, columns])
        share = 0.5 if side == back and not two_modes else 1.0  # a pair stands twice
        if share < 1:
            term += (table.diagonal() - chance.diagonal()) @ usual[side] / 2
        if links.weights is None:
            pairs = np.outer(usual[side, rows], usual[back, columns])
            used = table > FAINT
            term += share * (_repeats(table[used], pairs[used]) - _repeats(chance, pairs))
    return float(term)


def _repeats(links: Array, pairs: Array) -> float:
    """-ln Pr(no repeat): each of 1 / `pairs` pairs of nodes has λ - ln(1 + λ)."""
    return float(links.sum() - (np.log1p(links * pairs) / pairs).sum())


def evidence(problem: Problem, counts: Counts, overlap: float = 1.0) -> Score:
    """ln Pr(links, labels | degrees, traits), up to a constant of the network.

    `overlap` is how sure the memberships behind the counts are, from 0 (all are π) to 1.
    """
    opposite, traits, first = problem.links.opposite, problem.traits, counts.first
    links, sizes, gammas = 0.0, 0.0, np.empty((len(opposite), 2, 2))
    for side, other in enumerate(opposite):
        if side <= other:
            term, sized, cells = link_term(counts.links[side], first, side == other)
            links, sizes = links + term, sizes + sized
            gammas[side] = gammas[other] = [(part.shape, part.odds) for part in cells]
    labels = sum(label_term(s) for s in (counts.sizes[:first], counts.sizes[first:]) if len(s))
    terms, kappa = np.array(
        [trait_term(counts.traits[v], counts.sizes, traits.frequency[v]) for v in traits.spans]
    ).T.copy()
    pseudo = kappa[traits.owner] * traits.frequency
    prior = Prior(gammas[..., 0].copy(), gammas[..., 1].copy(), kappa, pseudo)
    return Score(
        links,
        labels,
        terms * traits.weights,
        overlap**2 * simple_term(problem, counts) + sizes,
        prior,
    )


def rates(counts: Counts, prior: Prior, opposite: Array) -> Array:
    """The posterior mean of the links in each cell, in float32: (m + a) p."""
    shape, odds = prior.shape.astype(np.float32), prior.odds.astype(np.float32)
    out = counts.links.astype(np.float32)
    copies = np.where(opposite == np.arange(len(opposite)), 2, 1)[:, None]
    inside = (np.einsum("srr->sr", out) + copies * shape[:, 1:]) * odds[:, 1:]
    out += shape[:, :1, None]
    out *= odds[:, :1, None]
    np.einsum("srr->sr", out)[:] = inside
    return np.maximum(out, np.float32(_TINY), out=out)


def divisors(margins: Array) -> Array:
    """The margins, by which `rates` are divided. A block without links must not seem ideal."""
    return np.where(margins > EMPTY, margins, CLOSED)


def label_fields(problem: Problem, counts: Counts, prior: Prior) -> tuple[Array, Array]:
    """ln Pr(block | traits), in two parts that add up: by block, and by value and block."""
    traits = problem.traits
    by_block = np.log(counts.sizes + 1)
    by_block -= traits.weights @ np.log(counts.sizes + prior.concentration[:, None])
    by_value = np.log(counts.traits + prior.pseudo[:, None]) * traits.weights[traits.owner, None]
    return by_block, by_value

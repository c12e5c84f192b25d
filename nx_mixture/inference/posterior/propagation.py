"""From hard labels to probabilities: EM whose E-step is belief propagation."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...runtime.arrays import LANES, Array, aligned
from ..search.blocks import Blocks, link_counts, trait_counts
from ..terms import objective
from ..terms.objective import Counts, Score
from . import messages

_REACH = 7.0  # nats; a block that is further behind a node's best is no candidate
_CHEAP = 5000  # link ends, below which twice the reach costs nothing and frees hubs to move
_RELEARN = 5  # sweeps between two fits of the prior, which changes slowly
_STEP = 0.7  # of the way to its new value that q moves; a full step oscillates on hubs' leaves
_CALM = 3  # sweeps in which the change may grow as the hard labels thaw
_DAMP, _RECOVER = 0.8, 1.03  # what a growing and a shrinking change then do to the step
_LOST = 0.1  # nats per node below its own start, at which a run has lost the division
_WILD = 0.02  # a change that still grows from here at the smallest step will never settle
_DRIFT = 0.002  # of a block's links, that may come or go before the fields are told
_SLOWEST = 0.1  # the smallest step to which an oscillation is damped


@dataclass(frozen=True)
class Run:
    """Where propagation ended: `q` over each node's candidate `blocks`, and the counts."""

    blocks: Array
    q: Array
    counts: Counts
    terms: Score
    entropy: float
    n_iter: int
    converged: bool

    @property
    def score(self) -> float:
        return self.terms.total + self.entropy

    @cached_property
    def labels(self) -> Array:
        return np.take_along_axis(self.blocks, self.q.argmax(1)[:, None], 1)[:, 0]


def propagate(start: Blocks, max_iter: int, tol: float) -> Run:
    """Run EM from hard labels until a sweep moves less than `tol` probability per node."""
    chain = _Chain(start)
    step, last, n_iter, converged = _STEP, np.inf, 0, False
    while n_iter < max_iter and not converged:
        change = chain.expect(step)
        n_iter += 1
        chain.maximise(relearn=n_iter % _RELEARN == 0)
        converged = step / _STEP * change < tol and n_iter > 1  # the messages need a sweep to fill
        if n_iter > _CALM:
            step = step * _DAMP if change > last else min(step * _RECOVER, _STEP)
        if step < _SLOWEST and change > _WILD:
            return _Chain(start).unpropagated(start.score, n_iter)
        step, last = max(step, _SLOWEST), change
    run = chain.result(n_iter, converged)
    if converged and run.score < start.score.total - _LOST * start.problem.n:
        return _Chain(start).unpropagated(start.score, n_iter)
    return run


class _Chain:
    """The arrays of one run."""

    def __init__(self, start: Blocks) -> None:
        self.problem, self.team, self.c = start.problem, start.team, start.c
        self.counts, self.prior = start.counts, start.score.prior
        links = self.links = start.problem.links
        reach = _REACH * (2 if links.size < _CHEAP else 1)
        blocks, logs = start.shortlists(self.prior, reach)
        live = (logs >= -reach).astype(np.float32)
        widths = np.einsum("ik->i", live).astype(np.int32)
        # Kept apart for the result: the runner-up of a node that is sure of its block.
        self.faint = np.exp(np.maximum(logs[:, 1], -80)) * (widths == 1) * (logs[:, 1] > -1e29)
        q = aligned((2 * links.n, LANES), np.float32)
        odds = np.exp(np.maximum(logs, -_REACH)) * live
        q[: links.n] = q[links.n :] = odds / np.einsum("ik->i", odds)[:, None]
        lengths = np.diff(links.starts).sum(0) * (widths > 1)
        sent = aligned((max(int(lengths.sum()), 1), LANES), np.float32)
        sent.fill(1)
        self.beliefs = messages.Beliefs(blocks, widths, live, q, lengths.cumsum() - lengths, sent)
        self.longest = max(int(lengths.max()), 1)
        sure = np.where(widths == 1, blocks[:, 0], -1).astype(np.int32)
        self.sure_links = link_counts(self.problem, sure, self.c, self.team)
        self.sure_traits = trait_counts(self.problem, sure, self.c)
        # Each chunk needs a table of counts, which must stay cheaper than its messages.
        every = int(np.clip(self.sure_links.size * len(links.chunks) // (4 * len(sent)), 1, None))
        cuts = [lo for lo, _ in links.chunks[:: 2 ** int(np.log2(every))]] + [links.n]
        self.chunks = list(zip(cuts, cuts[1:], strict=False))
        self.maximise(relearn=False)

    def expect(self, step: float) -> float:
        """The E-step. Returns the mean change of q that a full step would make."""
        n, c, links = self.links.n, self.c, self.links
        done = self.team.map(partial(self._update, step), self.chunks)
        self.beliefs.q[:n] = self.beliefs.q[n:]
        change, heard, traits = (sum(parts[1:], parts[0]) for parts in zip(*done, strict=True))
        heard = heard.reshape(-1, c, c)  # by the far end's block, then the near end's
        tables = self.sure_links + (heard.transpose(0, 2, 1) + heard[links.opposite]) / 2
        traits = traits + self.sure_traits
        sizes = traits[self.problem.traits.spans[0]].sum(0)
        self.counts = Counts(tables, traits, sizes, self.counts.first, self.counts.squares)
        self.team.tick()
        return float(change / n)

    def _update(self, step: float, chunk: tuple[int, int]) -> tuple[float, Array, Array]:
        sums = messages.Sums(
            np.zeros(self.model.affinity.shape),
            np.zeros(self.sure_traits.shape),
            np.zeros_like(self.unit[0]),
            np.zeros_like(self.unit[0]),
            aligned((self.longest, 2 * LANES), np.float32),
        )
        fixed = self.links.arrays, self.beliefs, self.model, self.unit
        return messages.update(*chunk, np.float32(step), *fixed, sums), sums.links, sums.traits

    def maximise(self, relearn: bool) -> None:
        """The M-step: ω and Pr(block | traits), and if asked their priors."""
        counts, opposite = self.counts, self.links.opposite
        if relearn:
            self.prior = objective.evidence(self.problem, counts).prior
        margins = objective.divisors(counts.links.sum(2)).astype(np.float32)
        total = counts.links.sum((1, 2)).astype(np.float32) / len(self.problem.modes)
        omega = objective.rates(counts, self.prior, opposite)[opposite]
        omega *= (total[:, None] / margins[opposite])[:, :, None]
        omega /= margins[:, None, :]
        by_block, by_value = objective.label_fields(self.problem, counts, self.prior)
        self.model = messages.Model(
            omega.reshape(-1, self.c),
            by_block.astype(np.float32)[None],
            by_value.astype(np.float32),
            self.problem.traits.values,
        )
        self.unit = np.repeat(1 / total, self.c).reshape(margins.shape)
        self.unit = np.stack([self.unit, _DRIFT * margins]).astype(np.float32)

    def result(self, n_iter: int, converged: bool) -> Run:
        fixed = self.links.arrays, self.beliefs, self.model
        entropy = self.team.map(
            lambda chunk: messages.entropy(*chunk, *fixed, np.empty((1, LANES), np.float32)),
            self.links.chunks,
        )
        blocks, q = self.beliefs.blocks, self._q()
        rows, lanes = np.nonzero(self.beliefs.live)
        cells, values = blocks[rows, lanes], q[rows, lanes]
        squares = [np.bincount(cells, values * k[rows], self.c) for k in self.links.squares]
        counts = self.counts._replace(squares=np.array(squares))
        chance = counts.sizes @ counts.sizes / len(q) ** 2
        overlap = max(values @ values / len(q) - chance, 0) / max(1 - chance, 1e-9)
        terms = objective.evidence(self.problem, counts, overlap)
        return Run(blocks, q, counts, terms, sum(entropy), n_iter, converged)

    def unpropagated(self, score: Score, n_iter: int) -> Run:
        """Each node's probabilities given its neighbours' labels.

        They stand in where the messages go astray, as they can in a dense graph.
        """
        return Run(self.beliefs.blocks, self._q(), self.counts, score, 0.0, n_iter, True)

    def _q(self) -> Array:
        q = self.beliefs.q[: self.links.n].copy()
        q[:, 1] += self.faint
        return q

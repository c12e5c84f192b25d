"""Which of the divisions that a search has found is the best."""

from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..posterior.propagation import Run, propagate
from ..problem.problem import Problem
from ..terms.objective import label_term
from .blocks import Blocks
from .ladder import Rung

_TIE = 1.0  # nats, within which the approximate score cannot rank two runs


@dataclass(frozen=True)
class Task:
    """What is asked of the search. `counts` is None if any count from `fewest` up will do.

    `start` is "auto", "random", or the labels of an earlier fit, with -1 for new nodes.
    """

    counts: tuple[int, ...] | None
    fewest: int
    start: Array | str
    n_init: int | None
    max_iter: int
    tol: float

    @property
    def at_random(self) -> bool:
        return isinstance(self.start, str) and self.start == "random"

    @property
    def from_start_alone(self) -> bool:
        """Whether it is a random start, or an earlier fit whose count is to stay."""
        if isinstance(self.start, str):
            return self.at_random
        return self.counts == (len(np.unique(self.start[self.start >= 0])),) and not self.n_init


@dataclass(frozen=True)
class Division:
    """Hard labels, the probabilities that propagation made of them, and their score.

    `blurred` says that the probabilities have lost the division, so that the labels must stand.
    """

    rung: Rung
    run: Run
    score: float
    blurred: bool


class Contest:
    """The divisions that propagation has refined, and the best score so far at each count."""

    def __init__(self, problem: Problem, task: Task, team: Team) -> None:
        self.problem, self.task, self.team = problem, task, team
        targets = 1 + np.maximum(problem.known, 0)  # in one block, unless theirs are given
        self.whole = Rung.of(
            Blocks(problem, (np.arange(problem.n) >= problem.first) * targets, team)
        )
        self._waiting: dict[int, Rung] = {}
        self._done: dict[int, Division] = {}

    def offer(self, rungs: dict[int, Rung], thorough: bool) -> None:
        """Let rungs compete by their hard scores. Only one that leads is refined.

        Unless `thorough`, a count that has been refined from another start is left at that.
        """
        counts = [
            c for c in self.task.counts or rungs if c > 1 and (thorough or c not in self._done)
        ]
        self._waiting = {c: rungs[c] for c in counts}
        self._waiting |= {1: self.whole} if self.task.fewest == 1 else {}

    @property
    def scores(self) -> dict[int, float]:
        """The best score at each count."""
        scores = {c: rung.score - self.whole.score for c, rung in self._waiting.items()}
        for c, found in self._done.items():
            scores[c] = max(found.score, scores.get(c, -np.inf))
        return dict(sorted(scores.items()))

    def leader(self) -> int:
        """The count with the best score, once its rung has been refined."""
        while (count := max(scores := self.scores, key=scores.__getitem__)) in self._waiting:
            self.enter(count, self._waiting.pop(count), favoured=True)
        return count

    def best(self) -> Division:
        return self._done[self.leader()]

    def enter(self, count: int, start: Rung | Array, favoured: bool = False) -> None:
        """Refine a rung or some labels. A `favoured` one wins a tie."""
        problem, task = self.problem, self.task
        blocks = Blocks(problem, start.labels if isinstance(start, Rung) else start, self.team)
        rung = start if isinstance(start, Rung) else Rung.of(blocks)
        run = propagate(blocks, task.max_iter, task.tol)
        # Away from a fixed point, Bethe's entropy means nothing.
        score = max(rung.score, run.score if run.converged else -np.inf) - self.whole.score
        found = Division(rung, run, score * (count > 1), score <= 0)
        if task.counts is None and score > 0:  # a block that has lost its members is no group
            count = max(len(np.unique(run.labels[: problem.first])), task.fewest)
        rival = self._done.get(count)
        if count == 1 and rung is not self.whole:
            return
        if rival is None or self._beats(found, rival, _TIE if favoured else -_TIE):
            self._done[count] = found

    def _beats(self, found: Division, rival: Division, handicap: float) -> bool:
        if found.score > 0 or rival.score > 0:
            return found.score + handicap > rival.score or rival.score <= 0
        # Without evidence the best score belongs to the split that says least: one node against
        # the rest. Take the one whose links and degrees repay most of what its labels cost.
        repaid = [
            (d.rung.score - self.whole.score) / -label_term(np.bincount(d.rung.labels) * 1.0)
            for d in (found, rival)
        ]
        return repaid[0] > repaid[1]

"""The search for the best run: over starts, and over the number of groups."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from . import memory, moves, spectral, starts
from .bayes import Problem, Run, refine
from .links import Array
from .simd import LANES, padded
from .starts import Start
from .workers import Team

# Work is counted in link ends times vectors of groups, never in seconds, so that one seed
# gives one result on any machine.
_BUDGET = 2_500_000  # for the starts at one count
_THREADED = 5_000  # below this, Python's overhead leaves threads nothing to gain
_LARGE = 400_000  # above this, a start is too dear to spend on a clear case
_MOST_STARTS = 24
_ROUND = 4  # starts that run side by side
_PATIENCE = 3  # rounds without a better score
_PRECISION = 3e-4  # of a score, since runs stop short of their fixed points


def _attempt(
    problem: Problem, start: Start, c: int, rng: np.random.Generator, to_beat: float, team: Team
) -> Run:
    q = start(problem, c, rng, team)
    if problem.known is not None and start is not starts.from_known:
        # Let the links place the known nodes first: one misplaced would swap two whole groups.
        q = refine(problem.brief(5), q, team).q
        q = moves.align(q, (problem.known[:, None] == np.arange(c)).astype(np.float32))
    return refine(problem, q, team, to_beat)


class Search:
    """The runs made so far, by number of groups, and the ways to add to them."""

    def __init__(self, problem: Problem, rng: np.random.Generator, team: Team) -> None:
        self.problem, self.links, self.rng, self.team = problem, problem.links, rng, team
        self.runs: dict[int, list[Run]] = defaultdict(list)
        self.clear: set[int] = set()  # counts that the spectrum leaves no doubt about
        self._shed_from: set[tuple[int, float]] = set()

    def best(self, c: int) -> Run:
        return max(self.runs[c], key=lambda run: run.rank)

    def scores(self) -> dict[int, float]:
        """The best score at each count, where empty groups and rounding cannot add to it."""
        scores: dict[int, float] = {}
        for run in (self.best(c) for c in sorted(self.runs) if self.runs[c]):
            top = max(scores.values(), default=run.score)
            hollow = top < run.score and (run.score < top + _PRECISION * top or run.filled < run.c)
            scores[run.c] = top if hollow else run.score
        return scores

    def leader(self) -> int:
        """The count with the best score; the smaller of two that tie."""
        scores = self.scores()
        return max(scores, key=lambda c: replace(self.best(c), score=scores[c]).rank)

    def _work(self, c: int) -> int:
        vectors = padded(c) // LANES
        return self.links.size * vectors * (3 + vectors) // 4 + 40 * c * c

    def attempt(self, tries: Sequence[tuple[Start, int]], to_beat: float = -np.inf) -> None:
        """Run each (start, count) as one task."""
        counts = [c for _, c in tries]
        self.team.announce(f"{', '.join(map(str, sorted(set(counts))))} groups")
        tasks = [
            (self.problem, start, c, rng, to_beat, self.team)
            for (start, c), rng in zip(tries, self.rng.spawn(len(tries)), strict=True)
        ]
        threaded = self._work(max(counts)) > _THREADED and len(self.links.chunks) == 1
        for run in self.team.run(_attempt, tasks, threaded):
            self.runs[run.c].append(run)

    def begin(self, c: int, points: Array, values: Array, to_beat: float = -np.inf) -> None:
        """The first run at a count, from a spectral embedding."""
        self.attempt([(partial(starts.clustered, points), c)], to_beat)
        if spectral.stands_out(values, c) and self.best(c).rank[0]:
            self.clear.add(c)

    def _starts(self, c: int) -> Iterator[Start]:
        """New starts, in turn with attempts to improve the best run so far."""
        if self.problem.known is not None:
            yield starts.from_known
        yield from (starts.finer, starts.by_hubs, starts.by_degree)
        for fresh, how in cycle([(starts.perturbed, "degree"), (starts.embedded, "chance")]):
            yield from (starts.finer, fresh)
            yield partial(starts.resplit, "links", self.best(c).q)
            yield partial(starts.resplit, how, self.best(c).q)

    def improve(self, c: int, n_init: int | None) -> None:
        """Make `n_init` runs at a count, or else as many as it takes for them to agree."""
        if c == 1:
            self.runs[1] = [Run.of_one_group(self.links)]
            return
        if not self.runs[c]:
            self.begin(c, *spectral.embed(self.links, c, self.rng, self.team))
        large = self._work(c) > _LARGE
        if n_init is None and large and self._beyond_doubt(c):
            return
        limit = n_init or int(np.clip(_BUDGET // self._work(c), 3, _MOST_STARTS))
        supply, idle = self._starts(c), 0
        size = _ROUND - (self.problem.known is None)
        while len(self.runs[c]) < limit:
            before = self.best(c).score
            size = 1 if large and n_init is None else min(size, limit - len(self.runs[c]))
            self.attempt([(start, c) for start in islice(supply, size)], before)
            size, idle = _ROUND, 0 if self._gained(c, before) else idle + 1
            if n_init is None and (self._agreed(c, 2 if large else 3) or idle == _PATIENCE):
                return

    def _beyond_doubt(self, c: int) -> bool:
        """Whether the spectrum shows c groups, or the best run fills all with sure members."""
        if self.problem.known is not None or not self.best(c).rank[0]:
            return False
        q = self.best(c).q[~self.links.silent]
        return c in self.clear or bool(q.max(1).mean() > 0.99 and q.mean(0).min() > 0.1 / c)

    def _agreed(self, c: int, quorum: int) -> bool:
        """Whether most runs, and at least `quorum`, ended where the best one did."""
        best = self.best(c)
        if best.score <= 0:  # then no run found anything
            return len(self.runs[c]) > quorum
        same = [
            abs(moves.align(run.q, best.q) - best.q).sum(1).mean() < 0.04 for run in self.runs[c]
        ]
        return sum(same) >= max(quorum, len(same) / 2)

    def choose_among(self, counts: Sequence[int], n_init: int | None) -> int:
        """Score every candidate, and search further at whichever leads."""
        if 1 in counts:
            self.improve(1, n_init)
        several = [c for c in counts if c > 1]
        for start in (starts.embedded, starts.finer)[:n_init]:
            self.attempt([(start, c) for c in several])
        searched: set[int] = set()
        while (c := self.leader()) not in searched:
            searched.add(c)
            self.improve(c, n_init)
        return c

    def choose(self, fewest: int, n_init: int | None) -> int:
        """Climb from the spectrum's guess, in ever smaller steps, by splitting and merging."""
        most = max(fewest, int((~self.links.silent).sum()) // 2)
        if fewest == 1:
            self.improve(1, n_init)
        if most == 1:
            return 1
        guess = self.guess(max(fewest, 2), most)
        self._shed(fewest)
        step = 1 if guess in self.clear else max(1, guess // 2)
        searched: set[int] = set()
        while True:
            c = self.leader()
            before = self.best(c).score
            near = [k for k in (c - step, min(c + min(step, c), most)) if k >= fewest]
            self._step(c, near)
            self._shed(fewest)
            # Among very many groups the scores level off, and finer steps would gain nothing.
            level = c > 16 and all(self.best(k).score > 0.98 * before for k in near if self.runs[k])
            if self._gained(self.leader(), before):
                if self.leader() > c and c not in self.clear and not level:
                    step = max(step, self.leader() // 2)
            elif step > 1 and not level:
                step //= 2
            else:
                c = max(self.leader(), 2)  # "one group" must survive a full search for two
                if c not in searched:
                    searched.add(c)
                    self.improve(c, n_init)
                    self._shed(fewest)
                if level or not self._gained(self.leader(), before):
                    return self.leader()

    def _shed(self, fewest: int) -> None:
        """While the best run of all has groups without members, try it without them."""
        while True:
            run = max(map(self.best, self.scores()), key=lambda run: run.rank)
            k = max(run.filled, fewest, 2)
            if k >= run.c or run.score <= 0 or (run.c, run.score) in self._shed_from:
                return
            self._shed_from.add((run.c, run.score))
            self.attempt([(partial(starts.given, moves.merge(run, k, self.links)), k)])

    def _gained(self, c: int, before: float) -> bool:
        """Whether the best score at a count is worth the effort since it was `before`."""
        return self.best(c).score > before + max(1, 0.002 * before)

    def guess(self, fewest: int, most: int) -> int:
        """Begin at the widest gap in the spectrum, looking further while there is none."""
        for size in (14, 38):
            size = min(max(size, fewest), most)
            memory.require(self.links, size)
            points, values = spectral.embed(self.links, size, self.rng, self.team)
            counts = np.arange(fewest, size + 1)
            c = int(counts[(values[counts - 1] - values[counts]).argmax()])
            if spectral.stands_out(values, c) or size == most:
                break
        self.begin(c, points, values, to_beat=0)  # give a guess up once it cannot beat one group
        return c

    def _step(self, c: int, counts: list[int]) -> None:
        """Try other counts, starting from the best run with `c` groups."""
        best, tries = self.best(c), list[tuple[Start, int]]()
        for k in counts:
            if 1 < k < c:
                tries.append((partial(starts.given, moves.merge(best, k, self.links)), k))
            elif k > c:
                memory.require(self.links, 2 * c)
                tries.append((partial(starts.resplit, "links", best.q), k))
                if self._work(k) < _LARGE and not self.runs[k]:
                    tries.append((starts.embedded, k))
                    if k == c + 1 and k <= 16:  # a small group may show only among many
                        tries += [(starts.finer, k), (partial(starts.resplit, "degree", best.q), k)]
                    if k == c + 1 and 1 < c <= 4:  # and some structure pays only as a whole
                        tries.append((starts.by_hubs, 2 * c))
        if tries:
            self.attempt(tries, best.score)

    def answer(self, c: int) -> Run:
        """The best run, averaged with its rivals in proportion to how near they score.

        Scores of rival optima differ by about √links by chance alone, so that sets the scale.
        """
        best = self.best(c)
        runs = [run for run in self.runs[c] if run.converged and best.converged]
        if len(runs) < 2:
            return best
        scores = np.array([run.score for run in runs])
        scale = min(np.sqrt(self.links.size), 1 + abs(best.score) / 10)
        weights = np.exp((scores - best.score) / scale)
        weights /= weights.sum()
        q = sum(float(w) * moves.align(run.q, best.q) for w, run in zip(weights, runs, strict=True))
        return replace(best, q=np.asarray(q))

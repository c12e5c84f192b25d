"""Faint groups in a sparse graph: those whose evidence lies in the doubt about their members."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...parameters.membership import indicator
from ...runtime.arrays import Array
from ...runtime.workers import Team
from ..search import spectral, starts
from ..search.ladder import Candidate
from ..settings import Settings
from ..terms.score import Score
from .propagation import Beliefs, Pairs, propagate, suits_messages

_MOST_KINDS = 200  # of linked pair; each costs a few calls in every sweep
_MOST_SWEEPS, _TOL = 300, 1e-3
_UNSEEN = 0.5  # the share of the evidence that hard labels must miss, for groups to be faint
_ROOMY = 100  # nodes; where the chains found a smaller block, small groups do not hide from them
_SUSPECTS = 2  # blocks that are looked into
_AFFORDABLE = 100_000  # link ends, up to which a second look takes a fraction of a second
_TIE = 1.0  # nats, within which Bethe's approximation cannot rank two runs


class Propagator:
    """Runs of propagation on one problem, each of which gives the beliefs at some counts."""

    def __init__(
        self, score: Score, settings: Settings, rng: np.random.Generator, team: Team
    ) -> None:
        self.score, self.problem, self.settings = score, score.problem, settings
        self.rng, self.team = rng, team

    @cached_property
    def _pairs(self) -> Pairs | None:
        """None if the graph is too dense for messages, or its pairs are too varied."""
        if not suits_messages(self.problem):
            return None
        pairs = Pairs(self.score)
        return pairs if len(pairs.kinds) <= _MOST_KINDS else None

    def _run(self, labels: Array) -> tuple[int, Beliefs] | None:
        """The number of groups with members, and the beliefs; None unless they settle."""
        if self._pairs is None:
            return None
        beliefs = propagate(self.score, self._pairs, labels, _MOST_SWEEPS, _TOL, self.team)
        count = len(np.unique(beliefs.q[self.problem.sets[0]].argmax(1)))
        return (count, beliefs) if beliefs.converged else None

    def faint_groups(self, spectra: list[spectral.Spectrum], hard: Candidate) -> dict[int, Beliefs]:
        """The groups that the spectrum shows, if the `hard` labels miss most of their evidence."""
        settings, first = self.settings, self.problem.sets[0].stop
        seen = max([self.problem.asked.fewest, *(spectrum.count for spectrum in spectra)])
        counts = [count for count in settings.counts or [seen] if count > 1]
        if not counts or counts[-1] > min(spectral.MOST_GROUPS, first):
            return {}
        found: dict[int, Beliefs] = {}
        while counts:
            wanted = counts.pop()
            for members, beliefs in filter(None, map(self._run, self._starts(spectra, wanted))):
                if members == 1 or (settings.counts and members != wanted):
                    continue  # a group that is counted has members
                if members not in found or beliefs.score > found[members].score:
                    found[members] = beliefs
            # The weakest of the groups may lie within the spectrum's noise, so try one more.
            leads = wanted in found and found[wanted].score >= max(
                0, *(b.score for b in found.values())
            )
            if leads and not settings.counts and wanted < min(spectral.MOST_GROUPS, first):
                counts.append(wanted + 1)
        if not found or set(settings.counts or ()) - {1, *found}:  # or they were on two scales
            return {}
        best = max(beliefs.score for beliefs in found.values())
        if best <= 0:  # then q is a blur, unless known nodes tell the groups apart
            free = self.problem.known < 0
            told_apart = all(len(np.unique(b.q[free].argmax(1))) > 1 for b in found.values())
            return found if self._has_known_groups and told_apart and hard.score < best else {}
        return found if hard.score < _UNSEEN * best else {}

    @property
    def _has_known_groups(self) -> bool:
        known = self.problem.known
        return len(np.unique(known[known >= 0])) > 1

    def _starts(self, spectra: list[spectral.Spectrum], count: int) -> Iterator[Array]:
        """Faint groups show only in the leading eigenvectors, or in what is known of the nodes."""
        problem, embeddings = self.problem, [spectrum.points[:, :count] for spectrum in spectra]
        if len(problem.attributes.weights) > 1 or self._has_known_groups:
            similar = spectral.Similarity(problem, self.team)
            embeddings.append(spectral.from_attributes(similar, self.rng)[:, : count - 1])
        for points in embeddings:
            yield starts.clustered(problem, points, [count] * len(problem.sets), self.rng, True)

    def small_group(self, labels: Array) -> dict[int, Beliefs]:
        """One more group, if the rim of one of the smaller blocks hides it."""
        problem, c = self.problem, labels.max() + 1
        if (
            self.settings.counts
            or not 1 < c < spectral.MOST_GROUPS
            or problem.links.size > _AFFORDABLE
        ):
            return {}
        members, links = indicator(labels, c), problem.links
        inside = sum(
            (links.matrix(s) @ members).multiply(members).sum(axis=1) for s in range(links.views)
        )
        sizes = np.bincount(labels)
        rim = inside < (np.bincount(labels, inside) / sizes)[labels]
        if sizes.min() < _ROOMY or not (fewer := self._run(labels)) or fewer[0] < c:
            return {}
        for r in np.argsort(sizes)[:_SUSPECTS]:
            split = np.where((labels == r) & rim, c, labels)
            more = self._run(starts.completed(problem, split, 1, self.rng))
            if more and more[0] > fewer[0] and more[1].score > fewer[1].score + _TIE:
                return dict([fewer, more])
        return {}

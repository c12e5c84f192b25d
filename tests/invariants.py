"""What every fit by the default estimator must satisfy. `conftest.py` checks it on each one."""

import numpy as np
import pytest

from nx_mixture.inference import bayes
from nx_mixture.inference.search import senders
from nx_mixture.inference.terms.score import Score
from nx_mixture.parameters.membership import likeliest


def evidence(problem, labels):
    """Counted afresh, from nothing but the problem and the labels."""
    score = senders.on_one_scale(problem, labels) if problem.senders else Score(problem)
    value = score.evaluate(score.count(labels.astype(np.int32)))[0]
    if problem.senders:
        return max(value, senders.score_with_merged_targets(problem, labels))
    return value


def check_search(problem, found):
    labels, first = likeliest(found.q), problem.asked.sets[0]
    np.testing.assert_array_equal(labels, found.best.labels)
    assert len(np.unique(labels)) == found.q.shape[1], "a block has no members"
    assert len(np.unique(labels[first])) - found.best.keystones.sum() == found.count
    assert found.scores[found.count] == found.best.score
    if found.count == 1:
        assert found.best.score == 0
    elif not found.propagated:
        assert found.best.score == pytest.approx(evidence(problem, labels), abs=1e-6)


def check_estimate(problem, found, estimate):
    """The user's groups are the blocks that were scored, with any keystones among them."""
    first = problem.sets[0]
    blocks, groups = found.best.labels[first], estimate.q.labels[problem.rows[first]]
    counted = ~found.best.keystones[blocks]
    pairs = set(zip(blocks[counted].tolist(), groups[counted].tolist(), strict=True))
    assert len(pairs) == len(set(groups.tolist())) == found.count
    assert estimate.score == max(estimate.scores.values())


def watch(patch):
    search, to_estimate = bayes.search, bayes._estimate

    def watched_search(problem, *rest):
        found = search(problem, *rest)
        check_search(problem, found)
        return found

    def watched_estimate(data, settings, problem, found):
        estimate = to_estimate(data, settings, problem, found)
        check_estimate(problem, found, estimate)
        return estimate

    patch.setattr(bayes, "search", watched_search)
    patch.setattr(bayes, "_estimate", watched_estimate)

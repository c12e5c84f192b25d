"""What every fit by the default estimator must satisfy. `conftest.py` checks it on each one."""

import numpy as np
import pytest

from nx_mixture.inference import bayes
from nx_mixture.inference.terms.score import Score
from nx_mixture.parameters.membership import likeliest


def check_search(problem, found):
    labels = likeliest(found.q)
    np.testing.assert_array_equal(labels, found.best.labels)
    assert len(np.unique(labels)) == found.q.shape[1], "a block has no members"
    assert len(np.unique(labels[problem.sets[0]])) - found.best.keystones.sum() == found.count
    assert found.scores[found.count] == found.best.score
    if found.count == 1:
        assert found.best.score == 0
    elif not found.propagated:
        score = Score(problem)
        afresh = score.evaluate(score.count(labels.astype(np.int32)))[0]
        assert found.best.score == pytest.approx(afresh, abs=1e-6)


def check_fit(problem, found, fit):
    """The user's groups are the blocks that were scored, with any keystones among them."""
    first = problem.sets[0]
    blocks, groups = found.best.labels[first], fit.membership.labels[problem.rows[first]]
    counted = ~found.best.keystones[blocks]
    pairs = set(zip(blocks[counted].tolist(), groups[counted].tolist(), strict=True))
    assert len(pairs) == len(set(groups.tolist())) == found.count
    assert fit.score == max(fit.selection.values())


def watch(patch):
    to_fit = bayes._fit

    def watched(data, reading, options, problem, found):
        check_search(problem, found)
        fit = to_fit(data, reading, options, problem, found)
        check_fit(problem, found, fit)
        return fit

    patch.setattr(bayes, "_fit", watched)

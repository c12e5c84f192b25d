"""A fit in one line, and in a notebook's table."""

import numpy as np

from .._checks import counted
from .._templates import render
from .fitted_model import FittedModel

_ROWS = 30  # groups in a notebook's table


def confidence_word(model: FittedModel) -> str:
    """What a node's greatest q is."""
    return "largest share" if model.overlapping else "confidence"


def headline(model: FittedModel) -> str:
    sure = model.confidence[~model.no_evidence]
    groups, method = counted(model.n_filled, "group"), model.options.method
    facts = [f"{groups} of {len(model.nodes):,} nodes by {method}"]
    if len(sure):
        facts.append(f"mean {confidence_word(model)} {sure.mean():.1%}")
    if model.origin is not None:
        facts.append(f"merged from {model.origin.count:,} groups")
    elif model.score is not None:
        facts.append(f"evidence {model.score:,.1f}")
    if not model.converged:
        facts.append("not converged")
    if len(model.levels) > 1:
        facts.append(f"in {model.levels[0]:,} main divisions")
    return ", ".join(facts)


def html(model: FittedModel) -> str:
    c, placed = model.n_groups, ~model.membership.guessed
    sizes = np.bincount(model.labels[placed], minlength=c)
    sure = np.bincount(model.labels[placed], model.confidence[placed], c) / np.maximum(sizes, 1)
    top = np.argsort(-model.thetas[0].dense(slice(_ROWS)), axis=1)[:, :5]
    linked = [", ".join(str(model.targets[j]) for j in row) for row in top]
    names = model.names or range(c)
    rows = [
        (names[r], f"{sizes[r]:,}", f"{sure[r]:.1%}", linked[r])
        for r in range(len(top))
        if sizes[r]
    ]
    return render(
        "result.html",
        headline=headline(model),
        confidence=confidence_word(model),
        rows=rows,
        more=counted(c - _ROWS, "more group") if c > _ROWS else "",
    )

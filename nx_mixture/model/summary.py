"""A fit in one line, and in a notebook's table."""

import numpy as np

from .._checks import counted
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
    import pandas as pd

    c, placed = model.n_groups, ~model.membership.guessed
    sizes = np.bincount(model.labels[placed], minlength=c)
    sure = np.bincount(model.labels[placed], model.confidence[placed], c) / np.maximum(sizes, 1)
    top = np.argsort(-model.thetas[0].dense(slice(_ROWS)), axis=1)[:, :5]
    linked = [", ".join(str(model.targets[j]) for j in row) for row in top]
    table = pd.DataFrame(
        {"nodes with evidence": sizes, f"mean {confidence_word(model)}": sure}, model.names
    )
    table = table[:_ROWS].assign(**{"links most to": linked}).rename_axis(columns="group")
    table = table[sizes[:_ROWS] > 0]
    facts = [headline(model), table.to_html(float_format="{:.1%}".format)]
    if c > _ROWS:
        facts.append(f"... and {counted(c - _ROWS, 'more group')}")
    body = "".join(f"<div>{fact}</div>" for fact in facts)
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

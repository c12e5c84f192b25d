"""The targets that set each group apart, and the members that show it best."""

import numpy as np
import pandas as pd
from scipy.special import xlogy

from ..graphs.network import Array
from .fitted import Fitted

SHOWN = 5
_MOST_KEYSTONES = 50  # per group


def _surprise(linking: Array, size: Array | float) -> Array:
    """The entropy, in nats, of which `size` nodes link to a target."""
    return np.asarray(
        xlogy(size, size) - xlogy(linking, linking) - xlogy(size - linking, size - linking)
    )


def signatures(fitted: Fitted) -> pd.DataFrame:
    """Each group's most telling targets, best first. `column` is the target's place.

    A target's `information` is how much a link to it reveals about being a member, summed over
    the nodes. It is a keystone if it is also a hub, and the contrast is large and significant.
    """
    n, tables = fitted.sizes.sum(), []
    for side in fitted.sides:
        counts = (fitted.members @ side.links).tocsr()
        popularity = np.asarray(counts.sum(axis=0))
        hub = 1.5 * np.median(popularity[popularity > 0]) if popularity.any() else np.inf
        significant = np.log(20 * fitted.c * len(popularity))
        for r, size in enumerate(fitted.sizes):
            row = slice(*counts.indptr[r : r + 2])
            columns, inside = counts.indices[row], counts.data[row]
            outside = popularity[columns] - inside
            members, outsiders = inside / max(size, 1), outside / max(n - size, 1)
            information = (
                _surprise(inside + outside, n)
                - _surprise(inside, size)
                - _surprise(outside, n - size)
            )
            best = np.lexsort((columns, -information.round(9)))
            best = best[(members > outsiders)[best]][:_MOST_KEYSTONES]
            keystone = (members - outsiders >= 0.25) & (inside + outside >= hub)
            keystone &= information > max(significant, information[best].max(initial=0) / 3)
            facts = {"column": columns, "members": members, "outsiders": outsiders}
            facts |= {"information": information, "keystone": keystone}
            tables.append(
                pd.DataFrame(
                    {"group": r, "link": side.word} | {k: v[best] for k, v in facts.items()}
                )
            )
    table = pd.concat(tables).sort_values(
        ["group", "information"], ascending=[True, False], kind="stable"
    )
    table.insert(
        1,
        "target",
        pd.Series([fitted.targets[j] for j in table["column"]], dtype=object).to_numpy(),
    )
    return table.reset_index(drop=True)


def typical_members(fitted: Fitted) -> list[list[int]]:
    """For each group, the rows of the members whose links fit its θ best."""
    n, labels = len(fitted.labels), np.minimum(fitted.labels, fitted.c - 1)
    fit, degree = np.zeros(n), np.zeros(n)
    for side in fitted.sides:
        rows, columns = side.links.nonzero()
        own, usual = side.theta[labels[rows], columns], (fitted.result.pi @ side.theta)[columns]
        fit += np.bincount(rows, np.log((own + 1e-12) / (usual + 1e-12)), n)
        degree += np.bincount(rows, minlength=n)
    # Shrinking toward zero stops a node with one apt link from leading.
    order = np.argsort(-fit / (degree + degree.mean()), kind="stable")
    return [order[fitted.labels[order] == r][:SHOWN].tolist() for r in range(fitted.c)]

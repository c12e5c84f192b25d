"""What the groups mean: as data, as text and as HTML."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..model.result import MixtureResult
from .associations import associations
from .fitted import Fitted, object_index, over_chance
from .signatures import SHOWN, signatures, typical_members
from .verdict import KEYSTONES, judge

_AMBIGUOUS = 10
_GROUPS_IN_TEXT = 12
_UNRELATED = 0.2  # an attribute weaker than this gets no make-up in the text


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation:
    """What `explain` found. It prints as text, and shows as tables in a notebook.

    Attributes
    ----------
    verdict : str
        "community", "disassortative", "defined by keystones", "core and periphery", "mixed"
        or "no structure".
    reason : str
        The grounds for the verdict, in a sentence or two.
    figures : dict
        The numbers in `reason`, by name. "evidence" is always there.
    groups : DataFrame
        Per group: ``size`` (without the nodes that have no evidence), mean ``confidence``, mean
        ``degree`` over the links used, and lists of its ``signature`` targets and ``typical``
        members.
    signatures : DataFrame
        Per ``group`` and ``target``: the shares of ``members`` and ``outsiders`` that ``link``
        "to" or "from" it, and the ``information`` in nats by which it is ranked.
    links : DataFrame
        The links from each group to each, over what chance would give.
    ambiguous : DataFrame
        The least certain nodes, with their two likeliest groups.
    no_evidence : list
        The nodes without a link in the chosen direction.
    attributes : DataFrame
        Per node attribute: its ``kind``, and its ``strength`` from 0 (chance) to 1.
    make_up : dict of DataFrame
        Per node attribute: each group's shares of the categories, or its quartiles.
    notes : list of str
        Advice on the fit.

    Examples
    --------
    >>> import networkx as nx, nx_mixture as nxm
    >>> G = nx.davis_southern_women_graph()
    >>> nxm.explain(G, nxm.fit(G, 2, seed=1)).groups["size"].tolist()
    [18, 14]
    """

    verdict: str
    reason: str
    figures: dict[str, float]
    groups: pd.DataFrame
    signatures: pd.DataFrame
    links: pd.DataFrame
    ambiguous: pd.DataFrame
    no_evidence: list[Any]
    attributes: pd.DataFrame
    make_up: dict[Any, pd.DataFrame]
    notes: list[str]

    def _group_facts(self, r: int) -> dict[str, str]:
        group, own = self.groups.loc[r], self.signatures[self.signatures["group"] == r]
        both = (self.signatures["link"] == "from").any()
        targets = [
            f"{t.link + ' ' if both else ''}{name(t.target)} "
            f"({_percent(t.members)} / {_percent(t.outsiders)})"
            for t in own.itertuples()
        ]
        ratios = self.links.loc[r].dropna().sort_values(ascending=False, kind="stable")[:3]
        places = {r: "itself", "none": "no group"}
        size = (
            f"{group['size']:,}, {group['confidence']:.0%} sure, {group['degree']:,.1f} links each"
        )
        title = "keystones" if self.verdict == KEYSTONES else "signature"
        if title == "signature" and group["size"] and not targets:
            targets = ["none; no link is commoner here than among the rest"]
        return {
            "size": size if group["size"] else "0",
            title: ", ".join(targets),
            "typical": ", ".join(map(name, group["typical"])),
            "links go to": ", ".join(
                f"{places.get(s, f'group {s}')} ×{x:.2f}" for s, x in ratios.items()
            ),
        }

    def _attribute_facts(self, attribute: Any, most: int) -> str:
        table = self.make_up[attribute]
        if self.attributes["kind"][attribute] == "numeric":
            return ", ".join(
                f"median {x:,.4g} in group {r}" for r, x in table["median"][:most].items()
            )
        leading = zip(table.index[:most], table.idxmax(axis=1), table.max(axis=1), strict=False)
        return ", ".join(f"{name(value)} ({share:.0%} of group {r})" for r, value, share in leading)

    def _node_facts(self) -> list[str]:
        facts = []
        if len(self.ambiguous):
            doubtful = self.ambiguous["confidence"][:SHOWN].items()
            facts.append(
                "Most ambiguous: " + ", ".join(f"{name(v)} ({p:.0%})" for v, p in doubtful)
            )
        if silent := self.no_evidence:
            names = ", ".join(map(name, silent[:8])) + (", ..." if silent[8:] else "")
            facts.append(f"Without evidence ({len(silent):,}): {names}")
        return facts + self.notes

    def __repr__(self) -> str:
        lines = [f"Verdict: {self.verdict}", self.reason, ""]
        for r in self.groups.index[:_GROUPS_IN_TEXT]:
            facts = self._group_facts(r)
            lines.append(f"Group {r}: size {facts.pop('size')}")
            lines += [f"  {key + ':':13}{value}" for key, value in facts.items() if value]
        if (more := len(self.groups) - _GROUPS_IN_TEXT) > 0:
            lines.append(f"... and {more} more groups")
        lines += [_LEGEND, ""]
        for attribute, strength in self.attributes["strength"][:SHOWN].items():
            make_up = (
                self._attribute_facts(attribute, _GROUPS_IN_TEXT)
                if strength > _UNRELATED
                else "unrelated"
            )
            lines.append(f"Attribute {name(attribute)}, strength {strength:.2f}: {make_up}")
        wrapped = [
            textwrap.fill(x, 100, subsequent_indent=" " * 15 if x[:1] == " " else "")
            for x in lines + self._node_facts()
        ]
        return "\n".join(wrapped).strip()

    def _html_parts(self) -> dict[str, str]:
        """The sections that the notebook view and the report share."""
        groups = [{"group": r, **self._group_facts(r)} for r in self.groups.index]
        attributes = [
            {
                "attribute": a,
                "strength": f"{x:.2f}",
                "make-up by group": self._attribute_facts(a, 30),
            }
            for a, x in self.attributes["strength"].items()
        ]
        return {
            "groups": html_table(groups) + f"<p><small>{escape(_LEGEND)}</small></p>",
            "attributes": html_table(attributes),
            "nodes": "".join(f"<p>{escape(fact)}</p>" for fact in self._node_facts()),
        }

    def _repr_html_(self) -> str:
        head = f"<p><b>Verdict: {self.verdict}.</b> {escape(self.reason)}</p>"
        parts = "".join(self._html_parts().values())
        return f'<div class="tex2jax_ignore mathjax_ignore">{head}{parts}</div>'


_LEGEND = "(a / b): the shares of members and of outsiders with that link. ×: links over chance."


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.0095 or not share else f"{100 * share:.1g}%"


def name(value: Any, longest: int = 60) -> str:
    """A user's value as one short line, without characters that would steer a terminal."""
    text = re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", str(value))
    return text if len(text) <= longest else text[: longest - 1] + "…"


def html_table(rows: list[dict[str, Any]]) -> str:
    """Rows as a table whose cells are text, whatever they hold."""
    if not rows:
        return ""
    heads = [escape(name(key)) for key in rows[0]]
    body = "".join(
        "<tr>"
        + "".join(
            f'<td data-name="{h}">{escape(name(v, 2000))}</td>'
            for h, v in zip(heads, row.values(), strict=True)
        )
        + "</tr>\n"
        for row in rows
    )
    head = "".join(f"<th>{h}</th>" for h in heads)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"


def explain(
    G: Any, result: MixtureResult, *, attributes: Iterable[Any] | None = None
) -> Explanation:
    """Say what kind of structure a fit found, and what defines each group.

    Parameters
    ----------
    G : graph or matrix
        The one that was fitted.
    result : MixtureResult
    attributes : list of node attribute names, optional
        Those to relate to the groups. By default all, except ids and the results of fits.

    Returns
    -------
    Explanation

    Examples
    --------
    >>> import nx_mixture as nxm
    >>> G = nxm.keystone_graph(seed=1)
    >>> explanation = nxm.explain(G, nxm.fit(G, seed=1))
    >>> explanation.verdict
    'defined by keystones'
    >>> sorted(explanation.groups["signature"].map(sorted))[0]
    [100, 101, 102, 103]
    """
    return explained(Fitted(G, result), [attributes] if isinstance(attributes, str) else attributes)


def explained(fitted: Fitted, attributes: Iterable[Any] | None = None) -> Explanation:
    """`explain`, for a graph that is already lined up."""
    result, related = fitted.result, associations(fitted, attributes)
    targets = signatures(fitted)
    verdict = judge(fitted, targets)
    if "keystones" in verdict.figures:
        targets = targets[targets["keystone"]]
    else:
        targets = targets.groupby("group").head(SHOWN)
    targets = targets.drop(columns=["column", "keystone"]).reset_index(drop=True)

    def mean(values: Any) -> Any:
        return (fitted.members @ values)[: fitted.c] / np.maximum(fitted.sizes, 1)

    groups = {
        "size": fitted.sizes,
        "confidence": mean(result.confidence),
        "degree": mean(sum(side.links.sum(axis=1) for side in fitted.sides)),
        "signature": [targets["target"][targets["group"] == r].tolist() for r in range(fitted.c)],
        "typical": [[result.nodes[i] for i in rows] for rows in typical_members(fitted)],
    }
    return Explanation(
        verdict=verdict.name,
        reason=verdict.reason,
        figures=verdict.figures,
        groups=pd.DataFrame(groups).rename_axis("group"),
        signatures=targets,
        links=group_links(fitted),
        ambiguous=_ambiguous(result),
        no_evidence=[result.nodes[i] for i in np.flatnonzero(result.no_evidence)],
        attributes=pd.DataFrame(
            {"kind": [a.kind for a in related], "strength": [a.strength for a in related]},
            object_index([a.name for a in related], "attribute"),
        ),
        make_up={a.name: a.make_up for a in related},
        notes=verdict.notes + _advice(fitted),
    )


def group_links(fitted: Fitted) -> pd.DataFrame:
    """Links between groups over chance, with "none" for any nodes that are in no group."""
    names: list[Any] = [*range(fitted.c), "none"]
    table = pd.DataFrame(
        over_chance(fitted.flows), object_index(names, "from"), object_index(names, "to")
    )
    sent, received = fitted.flows[-1].any(), fitted.flows[:, -1].any()
    return table.iloc[: fitted.c + int(sent), : fitted.c + int(received)]


def _ambiguous(result: MixtureResult) -> pd.DataFrame:
    rows = np.flatnonzero(~result.no_evidence & (result.confidence < 0.9))
    rows = rows[np.argsort(result.confidence[rows], kind="stable")[:_AMBIGUOUS]]
    second = np.argsort(-result.q[rows], axis=1, kind="stable")[:, min(1, result.n_groups - 1)]
    facts = {
        "group": result.labels[rows],
        "confidence": result.confidence[rows],
        "runner_up": second,
    }
    return pd.DataFrame(facts, object_index([result.nodes[i] for i in rows], "node"))


def _advice(fitted: Fitted) -> list[str]:
    result, matrix = fitted.result, fitted.network.matrix
    notes = [] if result.converged else ["The fit did not converge; raise max_iter."]
    if not fitted.network.rectangular:
        unheard = (result.no_evidence & (matrix.sum(axis=0) + matrix.sum(axis=1) > 0)).mean()
        if unheard >= 0.1:
            notes.append(
                f"{unheard:.0%} of the nodes have links only in the other direction; "
                'direction="both" would place them too.'
            )
    return notes

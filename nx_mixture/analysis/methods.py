"""A paragraph for a paper's methods, and the call that repeats a fit."""

from dataclasses import replace

from .. import __version__
from .._checks import counted
from ..model.fitted_model import FittedModel
from .remarks import READINGS
from .robustness import Stability
from .wording import name, some

_LONGEST = 200  # characters of an option's value that a call spells out
REFERENCES = [
    "M. E. J. Newman and E. A. Leicht, Mixture models and exploratory analysis in networks, "
    "Proc. Natl. Acad. Sci. USA 104, 9564-9569 (2007), doi:10.1073/pnas.0610537104.",
    "B. Karrer and M. E. J. Newman, Stochastic blockmodels and community structure in networks, "
    "Phys. Rev. E 83, 016107 (2011).",
    "A. Decelle, F. Krzakala, C. Moore and L. Zdeborová, Asymptotic analysis of the stochastic "
    "block model for modular networks and its algorithmic applications, Phys. Rev. E 84, 066106 "
    "(2011).",
    "M. E. J. Newman and A. Clauset, Structure and inference in annotated networks, Nature "
    "Communications 7, 11863 (2016).",
]

_ON_OVERLAP = (
    "B. Ball, B. Karrer and M. E. J. Newman, Efficient and principled method for detecting "
    "communities in networks, Phys. Rev. E 84, 036103 (2011)."
)


def methods(model: FittedModel, stability: Stability | None) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    options, cited = model.options, 1
    text = [
        f"Groups were found with nx-mixture {__version__} (seed {options.seed}), which fits the "
        "mixture model of Newman and Leicht [1]."
    ]
    if options.method == "ml":
        text.append("As in that paper, EM maximised the likelihood from several starts.")
    elif model.overlapping:
        text.append(
            "Unlike in that paper, each link has a group, so that nodes have shares in several "
            "[2]. EM maximised the likelihood, starting from the groups of a block model."
        )
    else:
        cited = 3
        block_model = "the degree-corrected block model"
        if not model.degree_corrected:
            block_model = "the block model without degree correction"
        text.append(
            "Unlike that paper's maximum likelihood, the estimator lets targets share their "
            f"parameters in blocks, as in {block_model} [2], and integrates "
            "those out. Chains of merges, splits and sampled moves searched for the greatest "
            "evidence, and were pooled for the probabilities; groups too faint for that are "
            "found by belief propagation [3]. Self-loops were left out."
        )
        if options.degree_corrected == "auto":
            text.append("Whether to correct for degree was chosen by the evidence.")
    count = model.origin.count if model.origin else model.n_filled
    told = model.counts_asked is not None and len(model.counts_asked) == 1
    chosen = "chosen on held-out links" if model.overlapping else "chosen by the evidence"
    how = "set beforehand" if told else chosen
    text.append(f"The number of groups, {count}, was {how}.")
    if model.origin is not None:
        text.append(
            f"Those were then merged into {model.n_filled}, along a tree that is the consensus of "
            "many searches on the links between them."
        )
    if model.others is not None:
        text.append("The network has two modes, and no group mixes them.")
    elif model.directed:
        used = {"out": "out-links", "in": "in-links", "both": "out- and in-links"}
        text.append(f"Nodes were grouped by their {used[options.direction]}.")
    if model.weight_reading:
        text.append(f"Weights were read {READINGS[model.weight_reading]}.")
    if model.edge_types:
        text.append(f"Each type of edge ({some(model.edge_types, 12)}) had its own pattern.")
    if model.attribute_evidence:
        cited = 4
        names = some(list(model.attribute_evidence), 12)
        text.append(f"Node attributes ({names}) informed the prior on the groups, after [4].")
    if options.known:
        text.append(f"The groups of {counted(len(options.known), 'node')} were held fixed.")
    if options.init == "result":
        text.append("The search also started from an earlier fit, whose numbering it kept.")
    if stability is not None:
        text.append(
            f"In {counted(len(stability.runs), 'refit')} with edges left out at random, the mean "
            f"adjusted mutual information with this fit was {stability.runs['ami'].mean():.2f}."
        )
    return " ".join(text), REFERENCES[:cited] + [_ON_OVERLAP] * model.overlapping


def call(model: FittedModel) -> str:
    """The Python call that repeats the fit."""
    options, after = model.options, ""
    if model.origin is not None and not isinstance(options.n_groups, str):
        options = replace(options, n_groups=model.origin.n_groups, known=model.origin.known)
        after = f".coarsen({model.n_groups})"
    words = []
    for key, value in options.changed().items():
        if key == "init" and value == "result":
            words.append("init=earlier_result")
        elif len(repr(value)) > _LONGEST:
            words.append(f"{key}={key}")
        else:
            words.append(f"{key}={name(repr(value), _LONGEST)}")
    return f"nxm.fit(G, {', '.join(words)}){after}"

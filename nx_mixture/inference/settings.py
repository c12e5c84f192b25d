"""What the estimators are asked, and what they answer."""

from dataclasses import dataclass

from scipy import sparse

from ..parameters.membership import Membership, likeliest
from ..parameters.profile import Profile
from ..runtime.arrays import Array
from ..runtime.lazy import Lazy


@dataclass(frozen=True)
class Settings:
    """The options of a fit, checked, with nodes as row numbers. None means automatic.

    `init` is a word, or an earlier q with an empty row for each new node.
    """

    counts: tuple[int, ...] | None
    method: str
    direction: str
    known: Array | None
    init: str | sparse.csr_array
    n_init: int | None
    max_iter: int | None
    tol: float | None
    seed: int
    effort: str
    weight_reading: str
    degree_corrected: bool | None = None

    @property
    def at_random(self) -> bool:
        return isinstance(self.init, str) and self.init == "random"

    @property
    def earlier(self) -> Array | None:
        """The labels of the earlier fit, with -1 for a new node."""
        return None if isinstance(self.init, str) else likeliest(self.init)

    @property
    def needs_a_start(self) -> bool:
        """Whether the paper's estimator is to begin from the default one's answer."""
        if isinstance(self.init, str):
            return self.init == "auto"
        return bool(self.init.shape[1] != self.fewest)

    @property
    def fewest(self) -> int:
        """The columns that q has at least."""
        if self.counts:
            return self.counts[0]
        return 1 if self.known is None else int(self.known.max()) + 1


@dataclass(frozen=True)
class Estimate:
    """A finished fit. For each attribute, `gains` holds the nats that it adds to the score,
    and `attribute_odds` a row per code with its log odds for each group. `contrasts` is the
    profile from which the tree is to be found, if that is not θ's."""

    q: Membership
    no_evidence: Array
    profile: Lazy[Profile]
    log_likelihood: Lazy[float]
    n_iter: int
    converged: bool
    score: float | None = None
    scores: dict[int, float] | None = None
    reading: str | None = None
    gains: tuple[float, ...] = ()
    attribute_odds: tuple[Array, ...] = ()
    contrasts: Lazy[Profile] | None = None
    degree_corrected: bool = True
    other: "Lazy[Estimate] | None" = None

"""The posterior to sample: a model resolved against its data, as arrays.

Everything that differs between rows and columns is a pair, indexed by *side* (0 rows, 1 columns).
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from co3._util.arrays import Floats
from co3._util.wording import counted
from co3.matrix.ordinal import OrdinalMatrix
from co3.matrix.sections import Sections
from co3.model.distributions import Gamma, InverseGamma, MatrixNormal
from co3.model.probit import Layout
from co3.model.settings import DEFAULT_VARIANCE_PRIOR, Model

# Without a bound, the cost of a long side could grow until it no longer fits in memory.
_LONG_SIDE, _LONG_SIDE_BOUND = 1000, 256
_MOST_CLUSTERS = int(np.iinfo(np.int16).max)


class BaseMeasure:
    """The Gaussian prior of a cluster's factors, which falls into independent *bundles*.

    A bundle is a run of parts that the prior ties together: by default, a single part.
    """

    def __init__(self, mean: Floats, covariance: Floats, bundles: int) -> None:
        self.mean, self.covariance, self.bundles = mean, covariance, bundles
        self.precision = np.linalg.inv(covariance)
        self.shift = self.precision @ mean
        size = len(mean) // bundles
        spans = [slice(bundle * size, (bundle + 1) * size) for bundle in range(bundles)]
        self.bundle_precision = np.array([self.precision[span, span] for span in spans])
        self._root = np.linalg.cholesky(self.precision)
        # The log density at 0, without its power of 2 pi.
        self.log_constant = np.log(self._root.diagonal()).sum() - 0.5 * mean @ self.shift
        members = np.repeat(np.eye(bundles), size, axis=0)
        self._minus_half = -0.5 * members
        self._constant = (np.log(self._root.diagonal()) - 0.5 * np.log(2 * np.pi)) @ members

    def log_density(self, factors: Floats) -> Floats:
        """By bundle: (..., bundles) from (..., parts * dim)."""
        white = (factors - self.mean) @ self._root
        return np.asarray((white * white) @ self._minus_half + self._constant)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.multivariate_normal(self.mean, self.covariance, count, method="cholesky")


class Target:
    """Raises ``ValueError`` where the model does not suit the data.

    Attributes
    ----------
    layout : Layout
        Of all layers, or of all sections: where their cutoffs and variances lie.
    sections : tuple of Target
        Each section as a target of its own, or else this one alone.
    spans : tuple of slice
        Each section's columns.
    """

    def __init__(self, layers: Mapping[str, OrdinalMatrix], model: Model) -> None:
        self.layers, self.model = list(layers.values()), model
        sections = layers if isinstance(layers, Sections) and len(layers) > 1 else None
        self.shape = (sections or self.layers[0]).shape
        self.spans = tuple(sections.spans.values()) if sections else (slice(0, self.shape[1]),)
        levels, informative = (
            [len(x.levels) for x in self.layers],
            model.missingness == "informative",
        )
        self.layout = layout = Layout(levels, model.dim, informative)
        # Layers have factors of their own, while sections share those of the rows.
        factors = Layout(levels[:1], model.dim, informative) if sections else layout
        moments = [_moments(name, getattr(model, name), factors) for name in _PRIOR_NAMES]
        self.bundles = _independent_bundles([covariance for _, covariance in moments], factors)
        self.priors = tuple(BaseMeasure(*side, self.bundles) for side in moments)
        self.part_bundle = np.arange(factors.parts) // (factors.parts // self.bundles)
        self.channel_bundles = np.eye(self.bundles)[self.part_bundle[factors.channel_part]]
        self.max_clusters = _cluster_bounds(model, self.shape)

        self.learns_cutoffs = model.cutoffs is None
        self.initial_cutoffs = _cutoffs(model, layers)

        settings = [
            model.response_variance if is_response else model.missingness_variance
            for is_response in layout.is_response
        ]
        priors = [s if isinstance(s, InverseGamma) else DEFAULT_VARIANCE_PRIOR for s in settings]
        self.learns_variance = np.array([not isinstance(s, float) for s in settings])
        self.variance_shapes = np.array([prior.shape for prior in priors])
        self.variance_scales = np.array([prior.scale for prior in priors])
        self.initial_variances = np.array([s if isinstance(s, float) else 0.5 for s in settings])

        self.concentrations = (
            model.row_concentration,
            *[model.column_concentration] * len(self.spans),
        )
        self.initial_concentrations = np.array(
            [c.shape / c.rate if isinstance(c, Gamma) else c for c in self.concentrations]
        )
        self._own_sections = tuple(map(self._section, enumerate(sections))) if sections else ()

    @property
    def sections(self) -> tuple["Target", ...]:
        return self._own_sections or (self,)

    def _section(self, place: tuple[int, str]) -> "Target":
        position, name = place
        fixed = self.initial_cutoffs[self.layout.layer_cutoffs(position)].tolist()
        cutoffs = None if self.learns_cutoffs else fixed
        model = replace(self.model, cutoffs=cutoffs, max_clusters=self.max_clusters)
        return Target({name: self.layers[position]}, model)

    def log_variance_prior(self, variances: Floats) -> Floats:
        """Density of each part's *log* variance, up to a constant."""
        return np.asarray(
            -self.variance_shapes * np.log(variances) - self.variance_scales / variances
        )


_PRIOR_NAMES = ("row_prior", "column_prior")


def _moments(name: str, prior: MatrixNormal | None, layout: Layout) -> tuple[Floats, Floats]:
    prior = prior or MatrixNormal()
    layers, dim = len(layout.level_counts), layout.dim
    mean = np.array(prior.mean or np.zeros((dim, 2)))
    between = np.array(prior.part_covariance or np.eye(2) / np.sqrt(dim))
    within = np.array(prior.factor_covariance or np.eye(dim))
    for field, columns in (("mean", mean.shape[1]), ("part_covariance", len(between))):
        if columns not in (2, 2 * layers):
            jointly = f", or {2 * layers} to describe all layers jointly" if layers > 1 else ""
            raise ValueError(
                f"{name}.{field} has {columns} columns. Give 2 (response, missingness){jointly}."
            )
    mean = np.tile(mean, 2 * layers // mean.shape[1])
    between = np.kron(np.eye(2 * layers // len(between)), between)
    kept = slice(None, None, 1 if layout.informative else 2)
    return mean[:, kept].T.ravel(), np.kron(between[kept, kept], within)


def _independent_bundles(covariances: list[Floats], layout: Layout) -> int:
    """The finest cut of the parts, by part or by layer, that both sides' priors respect."""
    for bundles in (layout.parts, len(layout.level_counts)):
        bundle = np.arange(layout.width) // (layout.width // bundles)
        if not any(covariance[bundle[:, None] != bundle].any() for covariance in covariances):
            return bundles
    return 1


def _cluster_bounds(model: Model, shape: tuple[int, int]) -> tuple[int, int]:
    asked = model.max_clusters
    rows, columns = (
        min(items, bound or (items if items <= _LONG_SIDE else _LONG_SIDE_BOUND), _MOST_CLUSTERS)
        for items, bound in zip(
            shape, asked if isinstance(asked, tuple) else (asked, asked), strict=True
        )
    )
    return rows, columns


def _cutoffs(model: Model, layers: Mapping[str, OrdinalMatrix]) -> Floats:
    """The fixed cutoffs of all layers, or a start for learned ones."""
    if model.cutoffs is None or isinstance(model.cutoffs, str):
        weights = [
            np.ones(len(layer.levels)) if model.cutoffs else layer.level_counts + 0.5
            for layer in layers.values()
        ]
        return np.concatenate([ndtri(np.cumsum(w)[:-1] / w.sum()) for w in weights])
    by_layer = bool(model.cutoffs) and isinstance(model.cutoffs[0], tuple)
    given = list(model.cutoffs) if by_layer else [model.cutoffs] * len(layers)
    if len(given) != len(layers):
        noun = "section" if isinstance(layers, Sections) else "layer"
        raise ValueError(
            f"cutoffs has {counted(len(given), 'sequence')} for {counted(len(layers), noun)}."
        )
    arrays = [np.array(cutoffs, dtype=float) for cutoffs in given]
    for (name, layer), cutoffs in zip(layers.items(), arrays, strict=True):
        if len(cutoffs) != len(layer.levels) - 1:
            raise ValueError(
                f"The {len(layer.levels)} levels of {name!r} need {len(layer.levels) - 1} "
                f"cutoffs, but the model has {len(cutoffs)}. Give that many, or cutoffs=None."
            )
    return np.concatenate(arrays)

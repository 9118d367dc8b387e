"""What the Dirichlet process priors say about the number of clusters, before any data."""

import numpy as np
from scipy.optimize import brentq

from co3._util.arrays import Floats
from co3._util.checks import positive, whole

__all__ = [
    "block_count_pmf",
    "cluster_count_log_pmf",
    "cluster_count_pmf",
    "concentration_for",
    "expected_blocks",
    "expected_clusters",
]


def cluster_count_log_pmf(
    items: int, concentration: float, max_clusters: int | None = None
) -> Floats:
    """The log of `cluster_count_pmf`, finite however improbable a count is.

    Item i + 1 opens a cluster with probability concentration / (concentration + i), whatever
    the earlier ones did. Adding items one by one is the recurrence of the Stirling numbers, and
    takes time proportional to ``items`` times the largest count.

    Parameters
    ----------
    items : int
        The number of rows, or of columns.
    concentration : float
        Of their Dirichlet process.
    max_clusters : int, optional
        A bound on the number of clusters, as in `Model`.

    Returns
    -------
    array
        Log probabilities, indexed by the number of clusters.
    """
    items, concentration = whole("items", items), positive("concentration", concentration)
    most = items if max_clusters is None else min(items, whole("max_clusters", max_clusters))
    earlier = np.arange(1, items)
    logs = np.full(most + 1, -np.inf)
    logs[1] = 0.0
    # Only the odds of opening are needed: the chances of not opening are a common factor.
    for placed, log_odds in enumerate(np.log(concentration) - np.log(earlier), start=2):
        top = min(placed, most)
        logs[2 : top + 1] = np.logaddexp(logs[2 : top + 1], logs[1:top] + log_odds)
    return np.asarray(logs - np.logaddexp.reduce(logs))


def cluster_count_pmf(items: int, concentration: float, max_clusters: int | None = None) -> Floats:
    """Prior probability of each number of clusters among ``items`` rows (or columns).

    Parameters
    ----------
    items : int
        The number of rows, or of columns.
    concentration : float
        Of their Dirichlet process.
    max_clusters : int, optional
        A bound on the number of clusters, as in `Model`.

    Returns
    -------
    array
        Indexed by the count, so its first entry is 0. With ``max_clusters`` it ends there, and is
        conditional on that bound.

    Examples
    --------
    >>> import co3
    >>> co3.prior.cluster_count_pmf(3, 1.0).round(3).tolist()
    [0.0, 0.333, 0.5, 0.167]
    """
    return np.exp(cluster_count_log_pmf(items, concentration, max_clusters))


def block_count_pmf(
    shape: tuple[int, int], row_concentration: float = 1.0, column_concentration: float = 1.0
) -> Floats:
    """Prior probability of each number of blocks: row clusters times column clusters.

    Parameters
    ----------
    shape : pair of int
        The numbers of rows and of columns.
    row_concentration, column_concentration : float
        Of the two Dirichlet processes.

    Returns
    -------
    array
        Indexed by the count, the paper's k. It ends at the product of the largest row and column
        counts whose probabilities do not underflow.
    """
    rows, columns = (
        np.trim_zeros(cluster_count_pmf(items, concentration), "b")
        for items, concentration in zip(
            shape, (row_concentration, column_concentration), strict=True
        )
    )
    pmf = np.zeros((len(rows) - 1) * (len(columns) - 1) + 1)
    for count in range(1, len(rows)):
        pmf[: count * (len(columns) - 1) + 1 : count] += rows[count] * columns
    return pmf


def expected_clusters(items: int, concentration: float, max_clusters: int | None = None) -> float:
    """Prior mean of the number of clusters.

    Parameters
    ----------
    items : int
        The number of rows, or of columns.
    concentration : float
        Of their Dirichlet process.
    max_clusters : int, optional
        A bound on the number of clusters, as in `Model`.

    Returns
    -------
    float
        From 1 to ``items``.
    """
    if max_clusters is not None:
        pmf = cluster_count_pmf(items, concentration, max_clusters)
        return float(pmf @ np.arange(len(pmf)))
    concentration = positive("concentration", concentration)
    return float(np.sum(concentration / (concentration + np.arange(whole("items", items)))))


def expected_blocks(
    shape: tuple[int, int], row_concentration: float = 1.0, column_concentration: float = 1.0
) -> float:
    """Prior mean of the number of blocks.

    Parameters
    ----------
    shape : pair of int
        The numbers of rows and of columns.
    row_concentration, column_concentration : float
        Of the two Dirichlet processes.

    Returns
    -------
    float
        The product of the two sides' expected numbers of clusters.
    """
    rows, columns = shape
    return expected_clusters(rows, row_concentration) * expected_clusters(
        columns, column_concentration
    )


def concentration_for(items: int, clusters: float) -> float:
    """The concentration under which ``items`` rows are expected to form ``clusters`` clusters.

    Parameters
    ----------
    items : int
        The number of rows, or of columns.
    clusters : float
        The wanted prior mean, strictly between 1 and ``items``.

    Returns
    -------
    float
        For ``row_concentration`` or ``column_concentration`` of `Model`.

    Examples
    --------
    >>> import co3
    >>> concentration = co3.prior.concentration_for(100, 8)
    >>> round(co3.prior.expected_clusters(100, concentration), 6)
    8.0
    """
    if not 1 < positive("clusters", clusters) < whole("items", items):
        raise ValueError(
            f"The expected number of clusters must lie strictly between 1 and the {items} items, "
            f"not at {clusters}."
        )

    def surplus(log_concentration: float) -> float:
        return expected_clusters(items, np.exp(log_concentration)) - clusters

    return float(np.exp(brentq(surplus, -100.0, 100.0, xtol=1e-13)))

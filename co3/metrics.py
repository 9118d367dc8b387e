"""Comparing partitions. Labels may be numbers or words; only which items share one matters."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from co3._util.arrays import Ints
from co3.errors import DataError

__all__ = ["ari", "bari", "contingency", "variation_of_information"]


def contingency(a: ArrayLike, b: ArrayLike) -> Ints:
    """Count the items in each pair of clusters of two partitions.

    Parameters
    ----------
    a, b : sequence
        Two labellings of the same items, in the same order.

    Returns
    -------
    array of int
        The clusters of ``a`` down and those of ``b`` across, both in sorted order of labels.

    Examples
    --------
    >>> import co3
    >>> co3.metrics.contingency([0, 0, 1], ["left", "right", "right"]).tolist()
    [[1, 1], [0, 1]]
    """
    first, second = _paired_codes(a, b)
    shape = int(first.max()) + 1, int(second.max()) + 1
    return np.bincount(first * shape[1] + second, minlength=math.prod(shape)).reshape(shape)


def ari(a: ArrayLike, b: ArrayLike) -> float:
    """The adjusted Rand index (ARI): how far two partitions agree on who is together.

    Parameters
    ----------
    a, b : sequence
        Two labellings of the same items, in the same order.

    Returns
    -------
    float
        1 for equal partitions, and about 0 for unrelated ones.

    Examples
    --------
    >>> import co3
    >>> co3.metrics.ari([0, 0, 1, 1], ["right", "right", "left", "left"])
    1.0
    """
    return _adjusted_rand(*_square_sums(a, b))


def bari(rows_a: ArrayLike, columns_a: ArrayLike, rows_b: ArrayLike, columns_b: ArrayLike) -> float:
    """The adjusted Rand index of two partitions of a matrix's cells into blocks.

    Parameters
    ----------
    rows_a, columns_a : sequence
        The labels of the rows and of the columns in one co-clustering.
    rows_b, columns_b : sequence
        Those in the other.

    Returns
    -------
    float
        1 for equal blocks, and about 0 for unrelated ones.

    Notes
    -----
    The cells' contingency table is the Kronecker product of the rows' and the columns' tables,
    so its sums of squares are products, and no label for each cell is ever formed.
    """
    rows, columns = _square_sums(rows_a, rows_b), _square_sums(columns_a, columns_b)
    return _adjusted_rand(*(row * column for row, column in zip(rows, columns, strict=True)))


def variation_of_information(a: ArrayLike, b: ArrayLike) -> float:
    """The Variation of Information (VI): a distance between two partitions.

    Parameters
    ----------
    a, b : sequence
        Two labellings of the same items, in the same order.

    Returns
    -------
    float
        In bits: 0 for equal partitions, and at most log2(items).
    """
    joint, first, second = (float(sizes @ np.log2(sizes)) for sizes in _sizes(a, b))
    return max(0.0, (first + second - 2 * joint) / np.size(a))


def _codes(labels: ArrayLike) -> Ints:
    values: Any = np.asarray(labels)
    if values.ndim != 1 or not values.size:
        raise DataError(f"A partition is one label for each item, but got shape {values.shape}.")
    try:
        distinct, codes = np.unique(values, return_inverse=True)
        complete = all(label is not None and label == label for label in distinct.tolist())
    except TypeError:
        complete = False
    if not complete:
        raise DataError(
            "Some labels are missing, or numbers and words are mixed. "
            "Give every item a label of one kind, or leave unlabelled items out."
        )
    return np.asarray(codes, dtype=np.int64)


def _paired_codes(a: ArrayLike, b: ArrayLike) -> tuple[Ints, Ints]:
    first, second = _codes(a), _codes(b)
    if len(first) != len(second):
        raise DataError(
            f"One partition has {len(first)} items and the other {len(second)}; "
            "label the same items, in the same order."
        )
    return first, second


def _sizes(a: ArrayLike, b: ArrayLike) -> tuple[Ints, Ints, Ints]:
    """The non-empty cells of the contingency table, and its two margins."""
    first, second = _paired_codes(a, b)
    joint = np.unique(first * (second.max() + 1) + second, return_counts=True)[1]
    return joint, np.bincount(first), np.bincount(second)


def _square_sums(a: ArrayLike, b: ArrayLike) -> tuple[int, int, int, int]:
    joint, first, second = (int(sizes @ sizes) for sizes in _sizes(a, b))
    return joint, first, second, int(np.size(a))


def _adjusted_rand(joint: int, first: int, second: int, items: int) -> float:
    # Python's integers: products of pair counts of a large matrix overflow 64 bits.
    both, in_first, in_second, pairs = (x - items for x in (joint, first, second, items**2))
    room = pairs * (in_first + in_second) - 2 * in_first * in_second
    return 2 * (pairs * both - in_first * in_second) / room if room else 1.0

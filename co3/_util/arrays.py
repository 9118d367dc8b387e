"""Array types and the few array idioms that every part of co3 uses."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

# Temporaries of this many elements stay in the processor's cache.
CHUNK = 1 << 18


def joined(arrays: Sequence[NDArray[Any]], axis: int = 0) -> NDArray[Any]:
    """The arrays end to end. A lone one is not copied."""
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis=axis)


def runs_of(starts: Ints, lengths: Ints) -> Ints:
    """The positions from each start on, as many as its length, end to end."""
    offsets = (starts - (lengths.cumsum() - lengths)).repeat(lengths)
    return np.asarray(offsets + np.arange(len(offsets)))


def chunks(count: int, width: int = 1, size: int = CHUNK) -> Iterator[slice]:
    """Cut ``count`` items of ``width`` elements each into runs of about ``size`` elements."""
    step = max(1, size // max(1, width))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def row_chunks(starts: Ints, size: int = CHUNK, most_rows: int = CHUNK) -> Iterator[slice]:
    """Cut the rows of a CSR matrix, given by its ``indptr``, into runs of about ``size`` cells."""
    first, count = 0, len(starts) - 1
    while first < count:
        limit = min(int(starts[first]) + size, int(starts[-1]))
        last = int(starts.searchsorted(starts.dtype.type(limit), side="right")) - 1
        last = min(max(last, first + 1), first + max(1, most_rows), count)
        yield slice(first, last)
        first = last

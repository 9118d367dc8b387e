"""A matrix of any size as an image of bounded size, read from its stored cells."""

import numpy as np

from co3.arrays import Floats, Ints, row_chunks
from co3.matrix import OrdinalMatrix
from co3.plot.canvas import LEVELS

MOST_PIXELS = 480, 720


def pixel_counts(matrix: OrdinalMatrix, rows: Ints, columns: Ints) -> Floats:
    """For each pixel: its cells, those observed, those excluded, and the sum of level codes."""
    shape = min(len(rows), MOST_PIXELS[0]), min(len(columns), MOST_PIXELS[1])
    row_pixel = np.argsort(rows) * shape[0] // len(rows)
    column_pixel = np.argsort(columns) * shape[1] // len(columns)
    codes, size = matrix.codes, shape[0] * shape[1]
    counts = np.zeros((4, size))
    counts[0] = np.outer(np.bincount(row_pixel), np.bincount(column_pixel)).ravel()
    for part in row_chunks(codes.indptr, size=1 << 21):
        starts = codes.indptr[part.start : part.stop + 1]
        stored = slice(starts[0], starts[-1])
        pixel = np.repeat(row_pixel[part] * shape[1], np.diff(starts))
        pixel += column_pixel[codes.indices[stored]]
        observed = codes.data[stored] <= len(matrix.levels)
        counts[1] += np.bincount(pixel[observed], minlength=size)
        counts[2] += np.bincount(pixel[~observed], minlength=size)
        counts[3] += np.bincount(pixel[observed], codes.data[stored][observed], minlength=size)
    return counts.reshape(4, *shape)


def paint(counts: Floats, levels: int) -> Floats:
    """RGBA: the mean level's colour, paler for missing cells, clear where most are excluded."""
    cells, observed, excluded, total = counts
    mean = total / np.maximum(observed, 1)
    image = np.asarray(LEVELS((mean - 1) / (levels - 1) if levels > 1 else np.ones_like(mean)))
    answered = observed / np.maximum(cells - excluded, 1)
    strength = answered ** _boost(answered)
    image[..., :3] = 1 - strength[..., None] * (1 - image[..., :3])
    image[..., 3] = excluded <= cells / 2
    return image


def _boost(answered: Floats) -> float:
    """The exponent that lifts a typical answered pixel to half strength: ratings are sparse."""
    typical = np.median(answered[answered > 0]) if answered.any() else 1.0
    return 1.0 if typical >= 0.5 else float(np.log(0.5) / np.log(typical))

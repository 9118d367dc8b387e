"""Checking new rows or columns against the fitted data, and putting them on its scale."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from co3._util.arrays import Ints
from co3.errors import DataError
from co3.matrix.ordinal import OrdinalMatrix


def align(fitted: dict[str, OrdinalMatrix], new: Any, axis: int) -> list[OrdinalMatrix]:
    """For each layer a matrix with one row for each new item, even if the items are columns."""
    layers = [
        _align_layer(matrix, given, axis)
        for matrix, given in zip(fitted.values(), _by_layer(list(fitted), new), strict=True)
    ]
    if len({layer.shape for layer in layers}) > 1:
        counts = [layer.shape[0] for layer in layers]
        raise DataError(f"The layers hold {counts} new items; give the same items in each.")
    return layers


def _by_layer(names: list[str], new: Any) -> list[Any]:
    if isinstance(new, Mapping):
        given = {str(name): layer for name, layer in new.items()}
        if given.keys() != set(names):
            raise DataError(f"The fit has the layers {names}, but the new data {list(given)}.")
        return [given[name] for name in names]
    if len(names) == 1:
        return [new]
    is_stack = isinstance(new, list | tuple) or (isinstance(new, np.ndarray) and new.ndim == 3)
    if not is_stack or len(new) != len(names):
        raise DataError(f"The fit has the layers {names}; give a dict with new data for each.")
    return list(new)


def _align_layer(fitted: OrdinalMatrix, new: Any, axis: int) -> OrdinalMatrix:
    matrix = new if isinstance(new, OrdinalMatrix) else _read(new, fitted, axis)
    matrix = matrix.transpose() if axis else matrix
    noun, names = ("row", fitted.row_names) if axis else ("column", fitted.column_names)
    codes = matrix.codes[:, _order(names, matrix.column_names, noun)]
    codes.data = _recoding(fitted, matrix)[codes.data]
    return OrdinalMatrix.from_codes(codes, fitted.levels)


def _read(new: Any, fitted: OrdinalMatrix, axis: int) -> OrdinalMatrix:
    """A flat list, array or series is one item."""
    names = {}
    if np.shape(new if hasattr(new, "shape") else np.asarray(new, dtype=object))[1:] == ():
        if hasattr(new, "keys"):
            names["row_names" if axis else "column_names"] = list(new.keys())
        flat = new if isinstance(new, np.ndarray) else np.asarray(new, dtype=object)
        new = np.expand_dims(flat, axis)
    if (
        isinstance(new, np.ndarray)
        and new.dtype.kind in "iuf"
        and isinstance(fitted.levels[0], str)
    ):
        # Words as to_numpy() numbers them.
        numbered = OrdinalMatrix(new, levels=fitted.level_values)
        return OrdinalMatrix.from_codes(numbered.codes, fitted.levels)
    return OrdinalMatrix(new, levels=fitted.levels, **names)


def _order(ours: tuple[str, ...], theirs: tuple[str, ...], noun: str) -> Ints:
    """Where each fitted name lies in the new data. Without names, positions must agree."""
    if len(theirs) != len(ours):
        raise DataError(
            f"The new data have {len(theirs)} {noun}s but the fit has {len(ours)}. "
            f"Give all of the fit's {noun}s, with those that were not asked marked as excluded."
        )
    if ours == theirs or tuple(map(str, range(len(ours)))) in (ours, theirs):
        return np.arange(len(ours))
    position = {name: at for at, name in enumerate(theirs)}
    if lacking := [name for name in ours if name not in position]:
        raise DataError(f"The new data lack the {noun} {lacking[0]!r}. Use the fit's {noun} names.")
    if len(set(ours)) < len(ours):
        raise DataError(f"Some {noun} names repeat, so give the {noun}s in the fit's order.")
    return np.array([position[name] for name in ours])


def _recoding(fitted: OrdinalMatrix, new: OrdinalMatrix) -> Ints:
    """The fit's code for each code of the new data, whose scale may lack some levels."""
    used = [
        level if count else None for level, count in zip(new.levels, new.level_counts, strict=True)
    ]
    codes = OrdinalMatrix([used], levels=fitted.levels).codes.toarray()[0]
    return np.array([0, *codes, len(fitted.levels) + 1], dtype=np.uint8)

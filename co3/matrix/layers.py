"""Several responses for each cell: a stack of matrices with the same rows and columns."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from co3.errors import DataError
from co3.matrix.ordinal import OrdinalMatrix


def as_layers(data: Any) -> dict[str, OrdinalMatrix]:
    """Whatever ``fit`` takes, as matrices by name."""
    if isinstance(data, Mapping):
        named = {str(name): layer for name, layer in data.items()}
    elif _is_stack(data):
        named = {f"layer {position}": layer for position, layer in enumerate(data)}
    else:
        named = {"response": data}
    if not named:
        raise DataError("The stack of layers is empty; give at least one matrix.")
    layers = {
        name: layer if isinstance(layer, OrdinalMatrix) else OrdinalMatrix(layer)
        for name, layer in named.items()
    }
    if len(layers) > 1:
        _check_aligned(layers)
    return layers


def _is_stack(data: Any) -> bool:
    if isinstance(data, np.ndarray):
        return data.ndim == 3
    if not isinstance(data, list | tuple) or not data:
        return False
    first = data[0]
    if hasattr(first, "shape"):
        return len(first.shape) == 2
    return isinstance(first, list | tuple) and bool(first) and np.ndim(first[0]) == 1


def _check_aligned(layers: dict[str, OrdinalMatrix]) -> None:
    (first_name, first), *others = layers.items()
    for name, layer in others:
        if layer.shape != first.shape:
            raise DataError(
                f"{name!r} has shape {layer.shape} but {first_name!r} has {first.shape}. "
                "Layers need the same rows and columns; fill absent ones with missing cells."
            )
    for side in ("row", "column"):
        _check_names(
            side, {name: getattr(layer, f"{side}_names") for name, layer in layers.items()}
        )


def _check_names(side: str, names: dict[str, tuple[str, ...]]) -> None:
    """Layers without names of their own are taken to be in order."""
    named = [item for item in names.items() if item[1] != tuple(map(str, range(len(item[1]))))]
    for (first_name, ours), (name, theirs) in pairwise(named):
        if ours != theirs:
            at = next(i for i in range(len(ours)) if ours[i] != theirs[i])
            raise DataError(
                f"{side.capitalize()} {at} is {theirs[at]!r} in {name!r} but {ours[at]!r} in "
                f"{first_name!r}. Put the {side}s of all layers in one order."
            )

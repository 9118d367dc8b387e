"""Several responses for each cell: a stack of matrices with the same rows and columns."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from co3.errors import DataError
from co3.matrix.ordinal import OrdinalMatrix
from co3.matrix.sections import Sections, are_positions, is_unnamed


def as_matrices(data: Any) -> Mapping[str, OrdinalMatrix]:
    """Whatever ``fit`` takes, as matrices by name: `Sections`, or else a dict of layers."""
    return data if isinstance(data, Sections) else as_layers(data)


def as_layers(data: Any) -> dict[str, OrdinalMatrix]:
    """One matrix or a stack of them, by name."""
    if isinstance(data, Sections):
        raise DataError(
            "This needs all answers on one scale, so it cannot take Sections. Give one of them, "
            f"such as sections[{next(iter(data))!r}]."
        )
    if isinstance(data, Mapping):
        named = {str(name): layer for name, layer in data.items()}
    elif _is_stack(data):
        named = {f"layer {position}": layer for position, layer in enumerate(data)}
    else:
        named = {"response": data}
    if not named:
        raise DataError("The stack of layers is empty; give at least one matrix.")
    if any(isinstance(layer, Sections) for layer in named.values()):
        raise DataError("Sections and layers cannot be combined. Fit each layer's on their own.")
    layers = {
        name: layer if isinstance(layer, OrdinalMatrix) else OrdinalMatrix(layer)
        for name, layer in named.items()
    }
    if len(layers) > 1:
        _check_aligned(named, layers)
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


def _check_aligned(sources: dict[str, Any], layers: dict[str, OrdinalMatrix]) -> None:
    (first_name, first), *others = layers.items()
    for name, layer in others:
        if layer.shape != first.shape:
            raise DataError(
                f"{name!r} has shape {layer.shape} but {first_name!r} has {first.shape}. "
                "Layers need the same rows and columns; fill absent ones with missing cells."
            )
    for side in ("row", "column"):
        _check_names(
            side, sources, {name: getattr(layer, f"{side}_names") for name, layer in layers.items()}
        )


def _check_names(side: str, sources: dict[str, Any], names: dict[str, tuple[str, ...]]) -> None:
    """Layers without names of their own are taken to be in order.

    A default index is such a lack of names, unless another layer is labelled with its numbers.
    """
    telling = next((x for x in names.values() if not are_positions(x)), ())
    named = [
        (name, own)
        for name, own in names.items()
        if not is_unnamed(sources[name], own, telling)
        and not (are_positions(own) and set(own).isdisjoint(telling))
    ]
    for (first_name, ours), (name, theirs) in pairwise(named):
        if ours != theirs:
            at = next(i for i in range(len(ours)) if ours[i] != theirs[i])
            raise DataError(
                f"{side.capitalize()} {at} is {theirs[at]!r} in {name!r} but {ours[at]!r} in "
                f"{first_name!r}. Put the {side}s of all layers in one order."
            )

"""The page's figures, drawn as the template asks for them."""

from __future__ import annotations

import base64
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from co3 import plot
from co3.plot.export import svg

from .sides import SideView

WIDE, NARROW = 10.0, 4.1  # inches
SHRINKABLE = 4.9  # a figure up to this wide stays legible when scaled to a phone
PIXELS_PER_INCH = 104


@dataclass(frozen=True)
class Image:
    uri: str
    width: int
    height: int


@dataclass(frozen=True)
class Picture:
    wide: Image
    narrow: Image | None  # laid out afresh for a phone


def draw(kind: str, *arguments: Any, half: bool = False, **options: Any) -> Picture:
    """``co3.plot.<kind>``; ``half`` is for a figure that shares its line with another."""
    figure = partial(getattr(plot, kind), *arguments, **options)
    wide = _image(figure, SHRINKABLE if half else WIDE)
    if wide.width <= round(SHRINKABLE * PIXELS_PER_INCH):
        return Picture(wide, None)
    if kind == "heatmap":
        figure = partial(figure, names=False)
    return Picture(wide, _image(figure, NARROW))


def labels(view: SideView) -> dict[int, str]:
    """Words for the clusters that have some: a small one's members, or else its notes."""
    words = {
        group.number: group.examples if view.named and group.size == 1 else group.label
        for group in view.clusters
    }
    return {number: text for number, text in words.items() if text}


def _image(figure: Callable[[], Any], max_width: float) -> Image:
    content, width, height = svg(figure, max_width)
    uri = "data:image/svg+xml;base64," + base64.b64encode(content).decode("ascii")
    return Image(uri, round(width * PIXELS_PER_INCH), round(height * PIXELS_PER_INCH))

"""Computed prose, tables and figures: shown in a notebook or a terminal, or added to a page."""

import importlib
import io
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from PIL import Image

_DPI = 96
_WIDEST = 1100  # pixels


@dataclass
class Page:
    """A vignette being rendered: Markdown blocks, and PNG files by relative path."""

    name: str
    blocks: list[str] = field(default_factory=list)
    images: dict[str, bytes] = field(default_factory=dict)


rendering: Page | None = None


def say(markdown: str) -> None:
    if rendering:
        rendering.blocks.append(markdown)
    elif "ipykernel" in sys.modules:
        notebook = importlib.import_module("IPython.display")
        notebook.display(notebook.Markdown(markdown))
    else:
        print(markdown, end="\n\n")


def table(frame: pd.DataFrame, *, digits: int = 2) -> None:
    """A Markdown table. The index is shown if it has a name."""
    frame = frame.reset_index(drop=not any(frame.index.names))
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
    lines = [
        [plain(title) for title in frame.columns],
        ["--:" if right else "---" for right in numeric],
        *([_cell(value, digits) for value in row] for row in frame.itertuples(index=False)),
    ]
    say("\n".join(f"| {' | '.join(line)} |" for line in lines))


def show(axes: Axes | Sequence[Axes], description: str) -> None:
    """The figure that holds these axes. ``description`` is its alternative text."""
    figure = (axes if isinstance(axes, Axes) else axes[0]).get_figure(root=True)
    assert figure is not None
    if rendering:
        path = f"{rendering.name}/{len(rendering.images) + 1}.png"
        drawn, packed = io.BytesIO(), io.BytesIO()
        figure.savefig(drawn, dpi=min(_DPI, _WIDEST / figure.get_figwidth()), facecolor="white")
        # A palette makes the file about a third of the size.
        image = Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        image.save(packed, "png", optimize=True)
        rendering.images[path] = packed.getvalue()
        say(f"![{description}]({path})")
    else:
        plt.show()
    plt.close(figure)


def plain(text: Any) -> str:
    """Text from the data, safe from being read as Markdown."""
    return re.sub(r"([\\`*_\[\]<>|$])", r"\\\1", " ".join(str(text).split()))


def listed(words: Iterable[Any], none: str = "none") -> str:
    """As in "a, b and c"."""
    *first, last = [plain(word) for word in words] or [none]
    return f"{', '.join(first)} and {last}" if first else last


def _cell(value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    # Adding zero turns -0.0 into 0.0.
    return f"{round(value, digits) + 0:,.{digits}f}" if isinstance(value, float) else plain(value)

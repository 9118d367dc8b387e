"""Computed prose, tables and figures: shown in a notebook or a terminal, or added to a page."""

import html
import importlib
import io
import re
import sys
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib import pyplot as plt
from PIL import Image

_DPI = 96
_WIDEST = 1100  # pixels
_LONGEST_LINE = 110
_MOST_DIGITS = 3
_FENCE = "```"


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


def printed(*values: Any, sep: str = " ") -> None:
    """Stands in for ``print`` on a page: a frame becomes a table, and a long line a quotation."""
    assert rendering
    if len(values) == 1 and isinstance(values[0], pd.DataFrame):
        table(values[0])
        return
    lines = sep.join(map(str, values)).splitlines()
    if len(lines) == 1 and len(lines[0]) > _LONGEST_LINE:
        say(f"> {plain(lines[0])}")
        return
    text = "\n".join(textwrap.fill(line, _LONGEST_LINE, subsequent_indent="    ") for line in lines)
    opening = f"{_FENCE}text\n"
    if rendering.blocks and rendering.blocks[-1].startswith(opening):
        opening = rendering.blocks.pop().removesuffix(_FENCE)
    say(f"{opening}{text}\n{_FENCE}")


def table(frame: pd.DataFrame, *, digits: int | None = None) -> None:
    """A Markdown table. The index is shown if it has a name or holds text."""
    is_plain = not any(frame.index.names) and pd.api.types.is_integer_dtype(frame.index)
    frame = frame.reset_index(drop=is_plain, names=[name or "" for name in frame.index.names])
    numeric = [pd.api.types.is_any_real_numeric_dtype(kind) for kind in frame.dtypes]
    places = [_places(column) if digits is None else digits for _, column in frame.items()]
    lines = [
        [plain(title) for title in frame.columns],
        ["--:" if right else "---" for right in numeric],
        *(list(map(_cell, row, places)) for row in frame.itertuples(index=False)),
    ]
    say("\n".join(f"| {' | '.join(line)} |" for line in lines))


def shown(description: str) -> None:
    """Stands in for ``pyplot.show`` on a page. ``description`` is the alternative text."""
    assert rendering
    for figure in map(plt.figure, plt.get_fignums()):
        path = f"{rendering.name}/{len(rendering.images) + 1}.png"
        drawn, packed = io.BytesIO(), io.BytesIO()
        figure.savefig(drawn, dpi=min(_DPI, _WIDEST / figure.get_figwidth()), facecolor="white")
        # A palette makes the file about a third of the size.
        image = Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        image.save(packed, "png", optimize=True)
        rendering.images[path] = packed.getvalue()
        say(f"![{description}]({path})")
        plt.close(figure)


def plain(text: Any) -> str:
    """Text from the data, safe from being read as Markdown."""
    escaped = re.sub(r"([\\`*_\[\]|])", r"\\\1", " ".join(str(text).split()))
    # The site's Markdown has no backslash escapes for these, and GitHub reads $ as mathematics.
    return html.escape(escaped, quote=False).replace("$", "&#36;")


def listed(words: Iterable[Any], none: str = "none") -> str:
    """As in "a, b and c"."""
    *first, last = [plain(word) for word in words] or [none]
    return f"{', '.join(first)} and {last}" if first else last


def _places(column: pd.Series) -> int:
    """As many decimals as the column was rounded to."""
    if not pd.api.types.is_float_dtype(column):
        return _MOST_DIGITS
    values = column.dropna()
    # Shares that all happen to be 0 or 1 should not look like counts.
    least = 2 if values.between(0, 1).all() else 0
    exact = (n for n in range(least, _MOST_DIGITS) if values.equals(values.round(n)))
    return next(exact, _MOST_DIGITS)


def _cell(value: Any, digits: int) -> str:
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    # Adding zero turns -0.0 into 0.0.
    return f"{round(value, digits) + 0:,.{digits}f}" if isinstance(value, float) else plain(value)

"""Colours, new figures and the look that all figures share."""

import warnings
from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from co3._util.arrays import Floats
from co3.plot.text import font, literal, width

INK, MUTED, RULE = "#1f2430", "#5b6270", "#c9cdd4"
BLUE, RUST = "#24508f", "#b5451b"
MISSING, EXCLUDED = "#ffffff", "#d6d6d6"

# Lightness falls steadily along each scale, so its order survives any colour blindness and a
# black-and-white printer. No level is near white or grey, which mean missing and excluded.
LEVELS = LinearSegmentedColormap.from_list(
    "co3 levels", ["#f6bd4b", "#9dba5f", "#38a08f", "#2a77a6", "#33469a"]
)
ABSENCE = LinearSegmentedColormap.from_list("co3 absence", ["#fdf8f3", "#e79a63", RUST, "#54190a"])
TOGETHER = LinearSegmentedColormap.from_list("co3 together", ["#ffffff", "#7fa8d4", "#172a5a"])
# Okabe and Ito's palette, with grey for its black.
CATEGORIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442", "#999")

SMALL, NORMAL = 8.0, 9.0

# While set, new figures are at most this many inches wide and stay out of pyplot.
page_width: ContextVar[float | None] = ContextVar("page_width", default=None)
# While set, new figures stay out of pyplot.
for_file: ContextVar[bool] = ContextVar("for_file", default=False)


def new_figure(width: float, height: float) -> Figure:
    limit = page_width.get()
    settings: dict[str, Any] = {"figsize": (min(width, limit or width), height)}
    if limit is None and not for_file.get():
        from matplotlib import pyplot

        try:
            return pyplot.figure(layout="constrained", **settings)
        except ImportError as error:  # as under a notebook that runs in another environment
            message = f"Figures can be saved but not shown: the backend failed ({error})."
            warnings.warn(message, stacklevel=2)
    return Figure(layout="constrained", **settings)


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The caller's axes or new ones, in the shared look."""
    ax = new_figure(width, height).add_subplot() if ax is None else ax
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[:].set_color(RULE)
    ax.tick_params(labelsize=SMALL, color=RULE, length=3)
    ax.xaxis.label.set_fontsize(NORMAL)
    ax.yaxis.label.set_fontsize(NORMAL)
    return ax


def inches(ax: Axes) -> tuple[float, float]:
    """The present width and height of the axes."""
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def level_colors(count: int) -> Floats:
    """RGBA of each level, lowest first."""
    return np.asarray(LEVELS(np.linspace(0, 1, count) if count > 1 else [1.0]))


def level_hexes(count: int) -> list[str]:
    return [to_hex(color) for color in level_colors(count)]


def keyed_levels(count: int) -> list[int]:
    """The levels that a key names: all, or eleven from end to end."""
    return [round(level) for level in np.linspace(0, count - 1, min(count, 11))]


def legend_below(
    ax: Axes, handles: Sequence[Artist], labels: Sequence[str], *, points: float, **options: Any
) -> None:
    """A key that starts so many points below the axes, in as few rows as their width allows."""
    columns = _columns([0.33 + 0.07 * width(label) for label in labels], 1.08 * inches(ax)[0])
    # Matplotlib fills columns first; a scale should read across.
    order = [i for column in range(columns) for i in range(column, len(labels), columns)]
    shift = ScaledTranslation(0, -points / 72, ax.figure.dpi_scale_trans)
    settings = {"handlelength": 1.1, "handletextpad": 0.5, "columnspacing": 1.2} | options
    legend = ax.legend(
        [handles[i] for i in order],
        ["?"] * len(labels),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + shift,
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        fontsize=SMALL,
        title_fontsize=SMALL,
        **settings,
    )
    for text, i in zip(legend.get_texts(), order, strict=True):
        text.set(text=literal(labels[i]), **font(labels))


def _columns(entries: list[float], room: float) -> int:
    for rows in range(1, len(entries)):
        columns = -(-len(entries) // rows)
        if sum(max(entries[column::columns]) for column in range(columns)) <= room:
            return columns
    return 1

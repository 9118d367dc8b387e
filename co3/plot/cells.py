"""The data, ordered by cluster."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle
from numpy.typing import ArrayLike

from co3._util.arrays import Floats
from co3._util.wording import counted, without_stems
from co3.matrix.layers import as_layers
from co3.matrix.ordinal import OrdinalMatrix
from co3.plot import canvas, raster
from co3.plot.ordering import Arrangement, SideName, noun, of_side
from co3.plot.text import EM, label_ticks, legible, width
from co3.posterior.blocks import count_blocks, layer_index
from co3.posterior.fit import Fit

MOST_NAMED_ROWS, MOST_NAMED_COLUMNS = 120, 60
NAME_POINTS, NAME_INCHES = 7.5, 0.108  # a name's largest size, and the height planned for it
_HATCHED: dict[str, Any] = {"fc": canvas.EXCLUDED, "ec": "#9a9a9a", "hatch": "//////", "lw": 0}


def heatmap(
    data: Any,
    *,
    row_labels: ArrayLike | None = None,
    column_labels: ArrayLike | None = None,
    layer: int | str = 0,
    names: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """The cells, ordered by cluster. Missing ones are white, excluded ones grey and hatched.

    Parameters
    ----------
    data : Fit, or anything that ``co3.fit`` takes
    row_labels, column_labels : numbers or words, optional
        Groups to order by, in place of a fit's clusters.
    names : bool
        Whether to name the rows and the columns, on a side where all names have room.
    """
    matrix = pick_layer(data, layer)
    rows = _arrange(data, row_labels, matrix.shape[0], "rows")
    columns = _arrange(data, column_labels, matrix.shape[1], "columns")
    row_names = _names(matrix, "rows", MOST_NAMED_ROWS * names)
    column_names = _names(matrix, "columns", MOST_NAMED_COLUMNS * names)
    ax, (across, down) = _frame(ax, matrix.shape, row_names, column_names)
    rows, columns = _stretch(matrix, rows, columns)
    counts = raster.pixel_counts(matrix, rows, columns)
    if matrix.n_excluded:
        ax.add_patch(Rectangle((0, 0), 1, 1, transform=ax.transAxes, zorder=-1, **_HATCHED))
    show_ordered(ax, raster.paint(counts, len(matrix.levels)), rows, columns)
    _title_axis(ax.yaxis, rows, "rows")
    _title_axis(ax.xaxis, columns, "columns")
    _name_items(ax, "rows", row_names, rows, down)
    _name_items(ax, "columns", column_names, columns, across)
    notes = ["Neighbouring cells are averaged; paler is more missing."] * (
        matrix.shape != counts.shape[1:]
    )
    if rows.stretch is not None or columns.stretch is not None:
        notes.append("Clusters are sized by their answers, not their members.")
    _key(ax, matrix, "\n".join(notes))
    return ax


def pick_layer(data: Any, layer: int | str) -> OrdinalMatrix:
    layers = data.layers if isinstance(data, Fit) else as_layers(data)
    return list(layers.values())[layer_index(layers, layer)]


def show_ordered(ax: Axes, image: Any, rows: Arrangement, columns: Arrangement, **how: Any) -> Any:
    """An image whose axes count items, with a line between clusters."""
    height, length = len(rows.items), len(columns.items)
    how["interpolation"] = _interpolation(ax, np.shape(image))
    shown = ax.imshow(image, extent=(0, length, height, 0), aspect="auto", **how)
    many = max(len(rows.sizes), len(columns.sizes)) > 20
    line: dict[str, Any] = {
        "colors": canvas.RULE if "cmap" in how else (0, 0, 0, 0.55 if many else 1),
        "linewidths": 0.35 if many else 0.75,
    }
    ax.hlines(_dividers(rows), 0, length, **line)
    ax.vlines(_dividers(columns), 0, height, **line)
    ax.spines[:].set(visible=True, color=canvas.MUTED, linewidth=0.6)
    ax.grid(False)
    return shown


def _interpolation(ax: Axes, shape: tuple[int, ...]) -> str:
    """Sharp cells, unless the screen has so few pixels that some would be dropped."""
    if canvas.page_width.get():
        return "none"  # the browser scales it, which keeps the file small
    crowded = shape[0] > 1.4 * ax.bbox.height or shape[1] > 1.4 * ax.bbox.width
    return "antialiased" if crowded else "nearest"


def _dividers(order: Arrangement) -> Floats:
    """Edges between clusters, but not so many that the lines hide the cells."""
    lengths = np.diff(order.edges) / len(order.items)
    least = 1 / 125 if len(lengths) <= 60 else 1 / 50
    return order.edges[1:-1][np.maximum(lengths[:-1], lengths[1:]) >= least]


def _stretch(matrix: OrdinalMatrix, *sides: Arrangement) -> list[Arrangement]:
    """In large sparse data, the items that few answered would leave no room for the others."""
    if matrix.n_missing < 9 * matrix.n_observed:
        return list(sides)
    observed = count_blocks(matrix, sides[0].index, sides[1].index).observed
    return [
        replace(side, stretch=np.sqrt(1 + observed.sum(1 - axis)))
        if len(side.items) > raster.MOST_PIXELS[axis] and len(side.sizes) > 1
        else side
        for axis, side in enumerate(sides)
    ]


def _name_items(
    ax: Axes, side: SideName, names: list[str], order: Arrangement, room: float
) -> None:
    """Names opposite the clusters' numbers, if all fit in so many inches."""
    size = min(NAME_POINTS, 62 * room / max(1, len(names)))
    if not names or size < 4.5:
        return
    if side == "rows":
        axis: Any = ax.secondary_yaxis("right").yaxis
    else:
        axis = ax.secondary_xaxis("top").xaxis
    axis.axes.spines[:].set_visible(False)
    axis.set_tick_params(length=0, pad=2.5)
    label_ticks(axis, np.arange(len(names)) + 0.5, [names[i] for i in order.items], size=size)
    if side == "columns":
        for tick in axis.get_major_ticks(len(names)):
            tick.label2.set(rotation=90, rotation_mode="anchor", ha="left", va="center")


def _names(matrix: OrdinalMatrix, side: SideName, most: int) -> list[str]:
    names = of_side(matrix, side, "names")
    if len(names) > most or names == tuple(map(str, range(len(names)))):
        return []
    return legible(without_stems(names), noun(side))


def _arrange(data: Any, labels: ArrayLike | None, count: int, side: SideName) -> Arrangement:
    if labels is not None:
        return Arrangement.of_labels(labels, count, side)
    if isinstance(data, Fit):
        return Arrangement.of_fit(data, side)
    return Arrangement([], np.zeros(1, dtype=int), np.array([count]), np.arange(count))


def _frame(
    ax: Axes | None, shape: tuple[int, int], rows: list[str], columns: list[str]
) -> tuple[Axes, Floats]:
    """The axes, and the inches that the cells can count on once the names have their margins."""
    longest = [max(map(width, names), default=0) for names in (rows, columns)]
    right, top = np.multiply(longest, EM * NAME_POINTS / 72)
    if ax is not None:
        return canvas.axes(ax, 0, 0), np.subtract(canvas.inches(ax), (right, top + 0.4))
    across = np.clip(shape[1] * 0.17, 4.0, 7.0 if columns else 8.6 - right)
    down = max(2.6, shape[0] * NAME_INCHES) if rows else np.clip(shape[0] * 0.05, 3.0, 5.4)
    return canvas.axes(None, across + right + 0.6, down + top + 1.1), np.array([across, down])


def _title_axis(axis: Any, order: Arrangement, side: SideName) -> None:
    if order.names:
        order.label(axis)
        axis.set_label_text(f"{noun(side).capitalize()} cluster")
    else:
        axis.set_ticks([])
        axis.set_label_text(counted(len(order.items), noun(side)))


def _key(ax: Axes, matrix: OrdinalMatrix, note: str) -> None:
    count = len(matrix.levels)
    handles = [Patch(facecolor=color) for color in canvas.level_hexes(count)]
    words = legible(matrix.levels, "level", 28)
    key = [(handles[i], words[i]) for i in canvas.keyed_levels(count)]
    if matrix.n_missing:
        key.append((Patch(fc=canvas.MISSING, ec=canvas.MUTED, lw=0.6), "missing"))
    if matrix.n_excluded:
        key.append((Patch(**_HATCHED), "excluded"))
    canvas.legend_below(ax, *zip(*key, strict=True), points=32, title=note or None)

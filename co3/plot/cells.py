"""The data, ordered by cluster."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle
from numpy.typing import ArrayLike

from co3.layers import as_layers
from co3.matrix import OrdinalMatrix
from co3.plot import canvas, raster
from co3.plot.ordering import Arrangement, Side, noun, of_side
from co3.plot.text import EM, label_ticks, shorten, width
from co3.posterior.blocks import layer_index
from co3.posterior.fit import Fit

MOST_NAMED_ROWS, MOST_NAMED_COLUMNS = 120, 60
NAME_PITCH = 0.108  # inches for each name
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
    ax = canvas.axes(ax, *_size(matrix.shape, row_names, column_names))
    counts = raster.pixel_counts(matrix, rows.items, columns.items)
    if matrix.n_excluded:
        ax.add_patch(Rectangle((0, 0), 1, 1, transform=ax.transAxes, zorder=-1, **_HATCHED))
    show_ordered(ax, raster.paint(counts, len(matrix.levels)), rows, columns)
    _title_axis(ax.yaxis, rows, "rows")
    _title_axis(ax.xaxis, columns, "columns")
    name_items(ax, "rows", row_names, rows)
    name_items(ax, "columns", column_names, columns)
    _key(ax, matrix, pooled=matrix.shape != counts.shape[1:])
    return ax


def pick_layer(data: Any, layer: int | str) -> OrdinalMatrix:
    layers = data.layers if isinstance(data, Fit) else as_layers(data)
    return list(layers.values())[layer_index(layers, layer)]


def show_ordered(ax: Axes, image: Any, rows: Arrangement, columns: Arrangement, **how: Any) -> Any:
    """An image whose axes count items, with a line between clusters."""
    height, length = len(rows.items), len(columns.items)
    # Smoothing only where a screen has too few pixels, and would otherwise drop cells.
    how["interpolation"] = "nearest" if max(np.shape(image)) <= 250 else "antialiased"
    shown = ax.imshow(image, extent=(0, length, height, 0), aspect="auto", **how)
    many = max(len(rows.sizes), len(columns.sizes)) > 20
    line: dict[str, Any] = {"colors": "#11131a", "linewidths": 0.3 if many else 0.6}
    if "cmap" in how:
        line["colors"] = canvas.RULE
    ax.hlines(rows.edges[1:-1], 0, length, **line)
    ax.vlines(columns.edges[1:-1], 0, height, **line)
    ax.spines[:].set(visible=True, color=canvas.MUTED, linewidth=0.6)
    ax.grid(False)
    return shown


def name_items(ax: Axes, side: Side, names: Sequence[str], order: Arrangement) -> None:
    """Names opposite the clusters' numbers, if there is room for all."""
    across, down = canvas.inches(ax)
    size = min(canvas.SMALL, 62 * (down if side == "rows" else across) / max(1, len(names)))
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
        axis.get_major_ticks(1)[0].label2.set(
            rotation=90, rotation_mode="anchor", ha="left", va="center"
        )


def _names(matrix: OrdinalMatrix, side: Side, most: int) -> list[str]:
    names = of_side(matrix, side, "names")
    if len(names) > most or names == tuple(map(str, range(len(names)))):
        return []
    return [shorten(name) for name in names]


def _arrange(data: Any, labels: ArrayLike | None, count: int, side: Side) -> Arrangement:
    if labels is not None:
        return Arrangement.of_labels(labels, count, side)
    if isinstance(data, Fit):
        return Arrangement.of_fit(data, side)
    return Arrangement([], np.zeros(1, dtype=int), np.array([count]), np.arange(count))


def _size(shape: tuple[int, int], rows: list[str], columns: list[str]) -> tuple[float, float]:
    right, top = (max(map(width, names), default=0) * EM * 7 / 72 for names in (rows, columns))
    across = np.clip(shape[1] * 0.16, 4.0, 7.0 if columns else 8.6 - right)
    down = max(2.6, shape[0] * NAME_PITCH) if rows else np.clip(shape[0] * 0.05, 3.0, 5.4)
    return float(across + right + 0.6), float(down + top + 1.1)


def _title_axis(axis: Any, order: Arrangement, side: Side) -> None:
    if order.names:
        order.label(axis)
        axis.set_label_text(f"{noun(side).capitalize()} cluster")
    else:
        axis.set_ticks([])
        axis.set_label_text(f"{len(order.items):,} {side}")


def _key(ax: Axes, matrix: OrdinalMatrix, pooled: bool) -> None:
    count = len(matrix.levels)
    shown = np.unique(np.linspace(0, count - 1, min(count, 11)).round().astype(int))
    handles = [Patch(facecolor=color) for color in canvas.level_hexes(count)]
    key = [(handles[i], shorten(matrix.levels[i], 22)) for i in shown]
    if matrix.n_missing:
        key.append((Patch(fc=canvas.MISSING, ec=canvas.MUTED, lw=0.6), "missing"))
    if matrix.n_excluded:
        key.append((Patch(**_HATCHED), "excluded"))
    note = "Neighbouring cells are averaged; paler means more missing" if pooled else None
    canvas.legend_below(ax, *zip(*key, strict=True), points=32, title=note)

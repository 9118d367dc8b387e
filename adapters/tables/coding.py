"""From the distinct cells of a table to a scale and codes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from co3._util.arrays import chunks
from co3.errors import DataError
from co3.matrix import levels as core
from co3.matrix import word_scales
from co3.matrix.levels import Level, Origin
from co3.matrix.ordinal import OrdinalMatrix

from . import stored
from .options import Gap, Options, flag, origin


def code_cells(
    counts: Mapping[Any, int],
    options: Options,
    source: Origin,
    scales: Mapping[str, Sequence[Any]] | None = None,
) -> tuple[tuple[Level, ...], dict[Any, int]]:
    """The scale and each cell's code, given how often it occurs and any ordered categories."""
    meanings = {cell: options.meaning(cell) for cell in counts}
    answers: Counter[Level] = Counter()
    for cell, meaning in meanings.items():
        if not isinstance(meaning, Gap):
            answers[meaning] += counts[cell]
    declared = options.scale or _merged(scales or {}, options)
    values = _without_null([value for value, _ in answers.most_common()], declared)
    scale = core.choose(values, answers.total(), declared, source)
    if declared is None:
        _refuse_zero_filling(scale, answers)
    codes: dict[Any, int] = dict(zip(values, core.code_table(values, scale).tolist(), strict=True))
    codes[Gap.EXCLUDED] = len(scale) + 1
    return scale, {cell: codes.get(meaning, 0) for cell, meaning in meanings.items()}


def _refuse_zero_filling(scale: Sequence[Level], answers: Counter[Level]) -> None:
    """Ratings pile up at the top, so a mass of zeros under them is how gaps were filled."""
    counts = [answers[level] for level in scale]
    rating = len(scale) > 4 and scale[0] == 0 and scale[-1] in (5, 10) and sum(counts) >= 100
    if rating and 2 * counts[0] > sum(counts) and sum(counts[-2:]) > 2 * sum(counts[1:3]):
        raise DataError(
            f"{counts[0] / sum(counts):.0%} of the cells are 0, beside mostly high ratings. If 0 "
            f"means no answer, pass {flag('missing', 0)}; if it is a level, {flag('levels')}."
        )


def _merged(scales: Mapping[str, Sequence[Any]], options: Options) -> tuple[Level, ...] | None:
    kept = {
        name: [level for level in scale if not isinstance(options.meaning(level), Gap)]
        for name, scale in scales.items()
    }
    kept = {name: scale for name, scale in kept.items() if scale}
    return core.merge(kept) if kept else None


def _without_null(values: list[Level], declared: Sequence[Level] | None) -> list[Level]:
    """Drop "None" where it is Python's word for a gap and not a level such as none < mild."""
    others = [value for value in values if core.key(value) != "none"]
    if len(others) == len(values):
        return values
    if declared is not None:
        return values if "none" in map(core.key, declared) else others
    keys = set(map(core.key, others))
    is_level = word_scales.ranks({"none", *keys}) or not word_scales.ranks(keys)
    return values if is_level else others


def recode(matrix: OrdinalMatrix, options: Options) -> OrdinalMatrix:
    """Apply ``levels``, ``missing`` and ``excluded`` to a matrix that came with its own scale."""
    if (options.levels, options.missing, options.excluded) == (None, None, None):
        return matrix
    counts = zip(matrix.levels, matrix.level_counts.tolist(), strict=True)
    used = {level: count for level, count in counts if count}

    def place(value: Level) -> str:
        at = int(np.argmax(matrix.codes.data == matrix.levels.index(value) + 1))
        row = int(matrix.codes.indptr.searchsorted(at, side="right")) - 1
        column = matrix.column_names[matrix.codes.indices[at]]
        return f"row {matrix.row_names[row]!r}, column {column!r}"

    scale, codes = code_cells(used, options, origin(place), {"": matrix.levels})
    table = np.array([0, *(codes.get(v, 0) for v in matrix.levels), len(scale) + 1], dtype=np.uint8)
    recoded = matrix.codes.copy()
    for part in chunks(recoded.nnz):
        recoded.data[part] = table[recoded.data[part]]
    return stored.assemble(recoded, scale, *stored.sides(matrix))

"""Noticing the columns of a frame that are probably not answers."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np

from co3._util.arrays import Bools, Ints
from co3.matrix import frames
from co3.matrix.levels import Codes, listing

_BACKGROUND = re.compile(
    r"(age|sex|gender|educ|education|income|race|ethnicity|marital|party|region|state|country|"
    r"year|wave|term|period|group|condition|weights?|time|duration|total|sum|mean|count)"
    r"( (group|level|status|code|score|\d+))?"
)
# Fewer answers than this leave out levels by chance.
_ENOUGH = 20


def warn_of_misfits(names: Sequence[str], codes: Codes, levels: int, declared: bool) -> None:
    """Warn of columns that stand out by their name or, unless it is declared, by their scale."""
    if len(names) < 3:
        return
    odd = np.array([_BACKGROUND.fullmatch(frames.heading(name)) is not None for name in names])
    odd &= 2 * odd.sum() < len(names)
    if not declared:
        counts = np.array([np.bincount(c, minlength=levels + 2)[1:-1] for c in codes.T])
        odd |= _widen_the_scale(counts) | (_break_the_pattern(names) & _use_little(counts))
    if odd.any():
        shown = listing((names[at] for at in np.flatnonzero(odd).tolist()), 6)
        warnings.warn(
            f"Every column of the frame was taken as answers, but {shown} may not belong. Drop "
            "what does not, or let co3.adapters.tables.read(frame) choose the answers and keep "
            "the rest as notes.",
            stacklevel=3,
        )


def _widen_the_scale(counts: Ints) -> Bools:
    """The few columns that often go beyond the range of levels that the others keep to."""
    used = counts > 0
    answered = used.any(axis=1)
    if not answered.any():
        return np.zeros(len(counts), dtype=bool)
    lowest, highest = used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)
    usual = slice(int(np.median(lowest[answered])), int(np.ceil(np.median(highest[answered]))))
    outside = counts.sum(axis=1) - counts[:, usual].sum(axis=1)
    few = 0 < np.count_nonzero(outside) <= max(1, len(counts) // 4)
    telling = few and counts[outside == 0].sum() >= 3 * _ENOUGH
    return np.asarray(telling & (outside >= np.maximum(3, 0.1 * counts.sum(axis=1))))


def _break_the_pattern(names: Sequence[str]) -> Bools:
    """Names that stand alone, where most belong to a series like q1, q2, ..."""
    stems = [re.sub(r"\d+", "#", name) for name in names]
    uses = Counter(stems)
    alone = np.array([uses[stem] == 1 for stem in stems])
    return np.asarray(alone & (3 * alone.sum() <= len(names)))


def _use_little(counts: Ints) -> Bools:
    """Columns with many answers on at most half as many levels as is usual."""
    used = np.count_nonzero(counts, axis=1)
    return np.asarray((2 * used <= np.median(used)) & (counts.sum(axis=1) >= _ENOUGH))

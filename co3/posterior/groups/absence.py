"""What the pattern of gaps adds to the groups by answers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from co3._util.wording import counted, percent, span
from co3.metrics import ari
from co3.posterior.groups.division import NEGLIGIBLE
from co3.posterior.groups.side import SideGroups

_SAME_GROUPS = 0.9


@dataclass(frozen=True)
class Absence:
    """What absence adds to the groups by answers, as `Groups.absence` gives it.

    Attributes
    ----------
    patterns : int
        The number of groups by absence alone.
    count : int
        The number of groups by both answers and absence.
    agreement : float
        The adjusted Rand index between those and the groups by answers.
    explained : float
        The share of the variation in absence that lies between the groups by answers.
    rates : tuple of float
        The missing rate of each group by answers.
    adds : bool
        Whether absence has a pattern, and counting it changes the groups.
    sentence : str
        The finding in plain words.
    """

    patterns: int
    count: int
    agreement: float
    explained: float
    rates: tuple[float, ...]
    adds: bool
    sentence: str


def absence(
    answers: SideGroups, gaps: SideGroups, both: SideGroups, rates: Sequence[float]
) -> Absence:
    items, has_pattern = f"{answers.study.noun}s", gaps.count > gaps.study.ladder.fewest
    agreement, explained = ari(answers.labels, both.labels), _explained(answers, gaps)
    adds = has_pattern and agreement < _SAME_GROUPS
    known = [rate for rate in rates if np.isfinite(rate)]
    rate = span(percent(min(known)), percent(max(known)))
    if not has_pattern:
        sentence = f"Absence adds nothing: it sets no sizeable group of {items} apart."
    else:
        sentence = f"By absence alone the {items} form {gaps.count} groups. "
        if answers.count > 1:
            sentence += (
                f"The groups by answers leave {rate} unanswered, and account for "
                f"{percent(explained)} of the differences in absence. "
            )
        other = "other " * (both.count == answers.count)
        change = f"gives {counted(both.count, other + 'group')}" if adds else "changes little"
        sentence += f"Counting absence beside the answers {change}."
    return Absence(gaps.count, both.count, agreement, explained, tuple(rates), adds, sentence)


def _explained(answers: SideGroups, gaps: SideGroups) -> float:
    space = gaps.study.space
    profiles, labels = gaps.study.ladder.cloud.means[:, : space.axes], answers.labels[space.sample]
    total = profiles.var(axis=0).sum()
    within = sum(
        profiles[labels == group].var(axis=0).sum() * np.mean(labels == group)
        for group in np.unique(labels)
    )
    return max(0.0, float(1 - within / total)) if total > NEGLIGIBLE else 0.0

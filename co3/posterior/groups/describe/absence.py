"""What the pattern of gaps adds to the groups by answers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from co3._util.wording import counted, percent, span
from co3.metrics import ari
from co3.posterior.groups.find.kmeans import within_variance
from co3.posterior.groups.find.side_groups import SideGroups
from co3.posterior.groups.thresholds import NEGLIGIBLE, SAME_GROUPS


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
    has_pattern : bool
        Whether absence alone sets any sizeable group apart.
    side : "rows" or "columns"
        Whose groups.
    weight : float
        How much the gaps counted in the fit. Below 1, it may have missed some of their pattern.
    """

    patterns: int
    count: int
    agreement: float
    explained: float
    rates: tuple[float, ...]
    has_pattern: bool
    side: str
    weight: float = 1.0

    @property
    def adds(self) -> bool:
        """Whether absence has a pattern, and counting it changes the groups."""
        return self.has_pattern and self.agreement < SAME_GROUPS

    @property
    def sentence(self) -> str:
        """The finding in plain words."""
        return self.sentence_of(self.side)

    def sentence_of(self, items: str) -> str:
        """`sentence`, in other words.

        Parameters
        ----------
        items : str
            What the rows or columns are, in the plural: "senators".

        Returns
        -------
        str
            The sentence, with that noun.
        """
        if self.weight == 1:
            return self._finding(items)
        return (
            f"{self._finding(items)} Gaps had a weight of only {self.weight:g} in the fit, so it "
            "may have missed some of their pattern."
        )

    def _finding(self, items: str) -> str:
        if not self.has_pattern:
            return f"Absence adds nothing: it sets no sizeable group of {items} apart."
        found = f"By absence alone the {items} form {self.patterns} groups. "
        if len(self.rates) > 1:
            rates = span(percent(np.nanmin(self.rates)), percent(np.nanmax(self.rates)))
            found += (
                f"The groups by answers leave {rates} unanswered, and account for "
                f"{self.explained:.0%} of the differences in absence. "
            )
        noun = "other group" if self.count == len(self.rates) else "group"
        change = f"gives {counted(self.count, noun)}" if self.adds else "changes little"
        return f"{found}Counting absence beside the answers {change}."


def absence(
    answers: SideGroups, gaps: SideGroups, both: SideGroups, rates: Sequence[float], weight: float
) -> Absence:
    return Absence(
        patterns=gaps.count,
        count=both.count,
        agreement=ari(answers.labels[answers.placed], both.labels[answers.placed]),
        explained=_explained(answers, gaps),
        rates=tuple(rates),
        has_pattern=gaps.count > gaps.search.path.fewest,
        side=f"{answers.search.noun}s",
        weight=weight,
    )


def _explained(answers: SideGroups, gaps: SideGroups) -> float:
    embedding = gaps.search.embedding
    profiles, labels = (
        gaps.search.path.embedded.means[:, : embedding.axes],
        answers.labels[embedding.sample],
    )
    placed = answers.placed[embedding.sample]
    if not placed.any():
        return 0.0
    profiles, labels = profiles[placed], labels[placed]
    within, total = within_variance(profiles, labels), profiles.var(axis=0).sum()
    return max(0.0, float(1 - within / total)) if total > NEGLIGIBLE else 0.0

"""Choosing the answers of a wide table, and saying so where another choice is close."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from co3._util.arrays import Bools
from co3._util.wording import counted
from co3.errors import DataError
from co3.matrix.levels import listing

from .advice import Candidate, refusal
from .families import APART
from .options import flag
from .profiles import SHORT_SCALE, Form
from .selection import selector
from .sheet import Doubt
from .weighing import CLOSE, MANY_COLUMNS, Block, Evidence

# A rival with more than these shares of the best score is refused for, and warned of.
_REFUSED, _WARNED = 2 / 3, 1 / 3
_MOST_RIVALS = 6
ALL_SCALES = Candidate({"sections": "auto"}, "every scale as a section of its own")


@dataclass
class Choice:
    """The columns of answers, what is to be said about them, and the other sets in question."""

    columns: list[int]
    remarks: list[str] = field(default_factory=list)
    candidates: list[Candidate] = field(default_factory=list)


def choose(evidence: Evidence) -> Choice:
    """The best set of columns, unless another is nearly as good."""
    sheet, blocks = evidence.sheet, evidence.blocks()
    if not blocks:
        if (empty := evidence.free & ~evidence.filled & ~evidence.headings.background).any():
            return Choice(_positions(empty))
        raise DataError(
            f"None of the columns {sheet.named(range(len(sheet.names)))} seems to hold answers. "
            f"Name them with {flag('answers')}, or check {flag('separator')}."
        )
    best = max(blocks, key=lambda block: block.members.sum() > 1 and block.score > 0.5)
    rivals = [b for b in blocks if b is not best and b.members.sum() > 1][:_MOST_RIVALS]
    if rivals and rivals[0].score > _REFUSED * best.score:
        raise refusal(
            f"The columns {sheet.named(best.columns)} are on one scale, and "
            f"{sheet.named(rivals[0].columns)} on another.",
            [*(offer(evidence, block) for block in (best, *rivals)), ALL_SCALES],
        )
    return _Review(evidence, best, rivals).choice


def offer(evidence: Evidence, block: Block, members: Bools | None = None) -> Candidate:
    """The option that reads a block, or other ``members`` on its scale."""
    members = with_empty(evidence, block.members if members is None else members)
    columns = _positions(members)
    options: dict[str, object] = {"answers": selector(evidence.sheet, columns)}
    if block.family.measured and evidence.options.binning is None:
        options["bins"] = 5
    return Candidate(options, f"{counted(len(columns), 'column')} {scale_of(evidence, members)}")


def scale_of(evidence: Evidence, members: Bools) -> str:
    profiles = evidence.profiles
    if (spanned := members & (profiles.low <= profiles.high)).any():
        return f"from {profiles.low[spanned].min():g} to {profiles.high[spanned].max():g}"
    users = profiles.users(members)
    return f"with {listing([profiles.values[at] for at in np.flatnonzero(users)], 3)}"


def with_empty(evidence: Evidence, members: Bools) -> Bools:
    """The members, and the questions among them that nobody answered."""
    headings = evidence.headings
    empty = evidence.free & ~evidence.filled & ~headings.background
    if not empty.any():
        return members
    (amid, beside), akin = evidence.neighbours(members), headings.akin(members)
    patterned = (akin & members).sum() >= max(2, 0.7 * members.sum())
    longest = max(len(evidence.sheet.names[at]) for at in _positions(members))
    joining = empty & akin & (beside | ~evidence.neighbours(~members & evidence.free)[0])
    for at in _positions(empty & ~akin & (amid if patterned else beside)):
        is_like = len(evidence.sheet.names[at]) <= 2 * longest + 5 and not headings.topic[at]
        is_like &= not patterned or headings.pattern[at] >= 0
        joining[at] = is_like and not headings.asks_for_text(at)
    return np.asarray(members | joining)


def _positions(columns: Bools) -> list[int]:
    return [int(at) for at in np.flatnonzero(columns)]


class _Review:
    """Looks for what is suspect about the best set, and offers a set without each fault."""

    def __init__(self, evidence: Evidence, best: Block, rivals: Sequence[Block]) -> None:
        self.evidence, self.best, self.members = evidence, best, best.members
        self.choice = Choice(_positions(with_empty(evidence, best.members)))
        self._doubt_members()
        self._doubt_others()
        self._doubt_share(rivals)
        self._tell_of_rivals(rivals)
        if any(isinstance(remark, Doubt) for remark in self.choice.remarks):
            self._offer_the_core()
        if self.choice.candidates:
            self.choice.candidates.insert(0, offer(evidence, best))

    def _named(self, columns: Bools) -> str:
        return self.evidence.sheet.named(_positions(columns))

    def _doubt(self, remark: str, *alternatives: Bools) -> None:
        self.choice.remarks.append(Doubt(remark))
        self.choice.candidates += [
            offer(self.evidence, self.best, members) for members in alternatives if members.any()
        ]

    def _offer_the_core(self) -> None:
        """Without every member of which anything is amiss, if that leaves most."""
        evidence, members, weights = self.evidence, self.members, self.best.weights
        akin = members & evidence.headings.akin(members)
        sure = (
            akin if 2 * akin.sum() > members.sum() else weights >= np.median(weights[members]) - 1
        )
        if 1 < sure.sum() < members.sum() <= MANY_COLUMNS:
            self.choice.candidates.append(offer(evidence, self.best, sure))

    def _doubt_members(self) -> None:
        members, family = self.members, self.best.family
        weak = members & (self.best.weights < CLOSE)
        misfit = members & (self._owning_an_end() | self._on_another_scale())
        if misfit.any():
            self._doubt(
                f"Took {self._named(misfit)} as answers, though the other columns "
                f"seem to have another scale, {scale_of(self.evidence, members & ~misfit)}.",
                members & ~misfit,
            )
        if (weak & ~misfit).any() and family.levels > 1:
            self._doubt(
                f"Took {self._named(weak & ~misfit)} as answers, which could also be notes.",
                members & ~weak,
                members & ~weak & ~misfit,
            )
        empty = np.isin(np.arange(len(members)), self.choice.columns) & ~members
        empty &= ~self.evidence.headings.akin(members) & ~self.evidence.neighbours(members)[0]
        if empty.any() and self.evidence.sheet.height >= 10:
            self._doubt(f"Took {self._named(empty)} as questions that nobody answered.")
            filled = selector(self.evidence.sheet, self.best.columns)
            self.choice.candidates.append(Candidate({"answers": filled}, "without those"))

    def _on_another_scale(self) -> Bools:
        family = self.best.family
        is_given = self.evidence.options.scale is not None
        if is_given or family.levels < 2 or self.members.sum() > MANY_COLUMNS:
            return np.zeros_like(self.members)
        worst = family.own.worst if family.levels > 3 else family.own.wider
        return np.asarray((worst >= APART) | (family.joint.worst >= APART))

    def _owning_an_end(self) -> Bools:
        """The column or two without which the scale would end sooner, and not for lack of use."""
        profiles, members = self.evidence.profiles, self.members
        owners = np.zeros_like(members)
        used = np.flatnonzero(profiles.histogram[members].any(axis=0))
        if self.evidence.options.scale is not None or not 2 < len(used) <= 2 * SHORT_SCALE:
            return owners
        most = min(2, members.sum() // 3)
        for steps in (used[::-1], used):
            counts = profiles.histogram[members][:, steps]
            reaching = counts.cumsum(axis=1) > 0
            end = int(np.argmax(reaching.sum(axis=0) > most))
            rest = counts[~reaching[:, end - 1]]
            if end and rest[:, end].sum() >= max(8, 0.05 * rest.sum()):
                owners[members] |= reaching[:, end - 1]
        return owners

    def _doubt_others(self) -> None:
        evidence, members = self.evidence, self.members
        near = ~members & (self.best.weights > -CLOSE)
        if near.any():
            self._doubt(
                f"Set aside {self._named(near)}, which could also be answers.", members | near
            )
        akin = evidence.headings.akin(members) & evidence.free & ~members & ~near
        akin &= np.isin(evidence.profiles.form, [Form.STEPS, Form.WORDS])
        if not evidence.sheet.has_header:
            akin &= self.best.family.columns & (evidence.profiles.high <= 10)
        if akin.any():
            self._doubt(f"Set aside {self._named(akin)}: named like the answers, but unlike them.")
            self.choice.candidates.append(ALL_SCALES)

    def _doubt_share(self, rivals: Sequence[Block]) -> None:
        """A few columns that share a scale among many that do not may do so by chance."""
        evidence, members, headings = self.evidence, self.members, self.evidence.headings
        unexplained = evidence.free & evidence.filled & ~headings.background & ~headings.topic
        unexplained &= (evidence.profiles.form != Form.TEXT) & ~members
        is_battery = (headings.akin(members) & members).sum() >= 3
        if unexplained.sum() > max(members.sum(), 2) and not is_battery:
            self._doubt(
                f"Only {members.sum()} of the {len(members):,} columns were taken as answers."
            )
            self.choice.candidates += [*(offer(evidence, block) for block in rivals), ALL_SCALES]

    def _tell_of_rivals(self, rivals: Sequence[Block]) -> None:
        headings = self.evidence.headings
        for block in rivals:
            is_close = block.score > _WARNED * self.best.score + 1e-9
            family = block.family
            is_battery = (headings.akin(block.members) & block.members).sum() > 1
            is_short = family.ordered and 1 < family.levels <= SHORT_SCALE and not family.measured
            if is_close or (is_short and (is_battery or family.span is None)):
                remark = (
                    f"Left out {self._named(block.members)}, on another scale; "
                    f"{flag('sections', 'auto')} reads every scale."
                )
                self.choice.remarks.append(Doubt(remark) if is_close else remark)
                self.choice.candidates += [offer(self.evidence, block), ALL_SCALES]

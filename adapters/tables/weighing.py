"""Weighing the sets of columns that could be a wide table's answers.

Each scale in the table gives one set. A column's weight in it adds up, like log odds, what its
values, its name and its place say; it belongs if the sum is not negative. A set's score is then
about the number of columns that surely belong, less for scales that answers seldom have.
"""

from dataclasses import dataclass

import numpy as np

from co3._util.arrays import Bools, Floats

from . import families
from .families import APART, FITS, Family
from .grid import Grid
from .headings import Headings
from .identifiers import identifiers
from .options import Options
from .profiles import FEW_WORDS, SHORT_SCALE, Form, Profiles
from .sheet import Sheet
from .vocabularies import word_families

# Within this of zero, the set with a column and the set without it are close.
CLOSE = 2.0
_ON_THE_SCALE, _ON_A_BINARY_SCALE = 3.5, 2.5
_NAMED_ALIKE, _NAMED_UNLIKE, _BACKGROUND_NAME, _TOPIC_NAME = 2.0, -3.0, -5.0, -2.0
_AMID, _DETACHED = 1.0, -1.0
_SPREAD_UNLIKE, _IN_RUNS, _OWN_CODES = -2.0, -4.0, -1.0
# Answers that keep to a part of the scale, or pass it slightly, are odd but do occur.
_MILD_MISFIT, _GROSS_MISFIT = 3.2, 9.0
# No questionnaire is this long; votes and ratings are, and have all sorts of columns.
MANY_COLUMNS = 100
_MOST_SCALES = 40


@dataclass
class Block:
    """A set of columns on one scale, with each column's weight for belonging to it."""

    family: Family
    weights: Floats
    score: float

    @property
    def members(self) -> Bools:
        return np.asarray(self.weights >= 0)

    @property
    def columns(self) -> list[int]:
        return [int(at) for at in np.flatnonzero(self.members)]


class Evidence:
    """What is known of a wide table's columns. ``aside`` are those that options gave a role."""

    def __init__(self, sheet: Sheet, grid: Grid, aside: list[int], options: Options) -> None:
        self.sheet, self.options = sheet, options
        self.profiles, self.headings = Profiles(sheet, grid, options), Headings(sheet)
        self.free = ~identifiers(sheet, grid, self.profiles, self.headings, options)
        self.free[aside] = False
        self.filled = self.profiles.form != Form.EMPTY

    def blocks(self, *, strict: bool = False) -> list[Block]:
        """Sets without a column in common, the best first.

        If ``strict``, being named like others does not keep a column on a scale that it misfits.
        """
        if self.options.scale is not None:
            found = [self._weigh(self._declared(), strict=False)]
        else:
            worded = word_families(self.sheet, self.profiles, self.free, self.options)
            found = [*self._numeric(strict), *(self._weigh(family, strict) for family in worded)]
        return sorted((b for b in found if b.members.any()), key=lambda block: -block.score)

    def _numeric(self, strict: bool) -> list[Block]:
        """Take out the columns of the commonest scale, then of the next, and so on."""
        profiles, found = self.profiles, []
        steps, measures = (self.free & (profiles.form == f) for f in (Form.STEPS, Form.MEASURES))
        if self.options.binning is not None:
            measures |= steps & (profiles.high - profiles.low >= SHORT_SCALE)
        left = steps & ~measures
        untried = left & ~self.headings.background
        while untried.any() and len(found) < _MOST_SCALES:
            seed = families.usual_span(profiles, untried)
            family = families.of_steps(profiles, left, seed, self.headings.pattern)
            found.append(self._weigh(family, strict))
            left = left & ~found[-1].members
            untried &= left & ~seed
        if (likely := measures & ~self.headings.background & (profiles.low < profiles.high)).any():
            found.append(self._weigh(families.of_measures(profiles, measures, likely), strict))
        return found

    def _declared(self) -> Family:
        """The columns that may be on the given scale. What is not a level is refused later."""
        profiles, declared = self.profiles, self.options.declared
        share = profiles.share(profiles.holds(declared))
        using = self.free & ((share >= 0.5) | ((share > 0) & (profiles.distinct <= FEW_WORDS)))
        steps = self.free & (profiles.form == Form.STEPS)
        numbers = [level for level in declared if not isinstance(level, str)] or [np.nan]
        inside = steps & (profiles.low >= min(numbers)) & (profiles.high <= max(numbers))
        if not (seed := inside & ~self.headings.background).any():
            columns = using if using.any() else self.free & self.filled
            return families.of_words(columns, len(declared), ordered=True)
        family = families.of_steps(profiles, using | steps, seed, self.headings.pattern)
        family.levels, family.joint.narrower[:] = len(declared), 0
        family.columns |= self.free & (share == 1)
        # Where questions pass the scale, a no-answer code is still to be declared.
        family.own.wider[self.headings.akin(seed)] = 0
        if (family.columns & (family.own.wider > FITS) & (self.headings.pattern < 0)).sum() > max(
            2, seed.sum()
        ):
            family.own.wider[:] = 0
        return family

    def _weigh(self, family: Family, strict: bool) -> Block:
        headings = self.headings
        foreign = (family.joint.wider >= APART) | (
            (family.joint.narrower >= APART) & (strict or family.levels > 3)
        )
        fitting = family.columns & ~foreign & (family.own.worst < FITS) & ~headings.background
        akin = headings.akin(fitting)
        usual = _ON_THE_SCALE if family.levels > 2 else _ON_A_BINARY_SCALE
        weights = usual + self._by_name(fitting, akin) - self._by_values(family, akin)
        amid, beside = self.neighbours(family.columns & ~foreign & (weights > -CLOSE))
        weights += _AMID * amid
        if 2 * (beside & fitting).sum() > fitting.sum():
            weights += _DETACHED * ~(beside | akin)
        weights += self._by_spread(family, fitting, akin) * ~(akin | amid)
        if strict:
            foreign |= (family.own.worst >= APART) & (self.profiles.distinct > 1)
        if fitting.sum() > MANY_COLUMNS:
            enclosed = self.neighbours(family.columns)[0] & _between(fitting)
            enclosed &= akin | (headings.pattern < 0) | amid
            enclosed &= ~foreign | (not strict) & (family.joint.worst < APART)
            weights[enclosed] = weights[enclosed].clip(CLOSE)
        weights[foreign | ~family.columns] = -np.inf
        return Block(family, weights, (weights / usual).clip(0, 1).sum() * self._appeal(family))

    def _by_name(self, fitting: Bools, akin: Bools) -> Floats:
        headings = self.headings
        most = max(3, 0.7 * fitting.sum())
        if (fitting & (headings.lengths > 3)).sum() >= most:
            # Questions in full words need have nothing else in common.
            unlike = (headings.lengths < 3) & ~akin
        else:
            unlike = (headings.pattern < 0) & ((fitting & akin).sum() >= most)
        return np.asarray(
            _NAMED_ALIKE * akin
            + _NAMED_UNLIKE * unlike
            + _BACKGROUND_NAME * headings.background
            + _TOPIC_NAME * headings.topic
        )

    def _by_spread(self, family: Family, fitting: Bools, akin: Bools) -> Floats:
        """What speaks against a column that neither its name nor its place speaks for."""
        profiles = self.profiles
        weights = np.zeros(profiles.width)
        for oddity, weight in ((profiles.in_runs, _IN_RUNS), (profiles.has_codes, _OWN_CODES)):
            weights += weight * oddity * (4 * (oddity & fitting).sum() <= fitting.sum())
        if family.levels > 3 and family.span is not None:
            peers = fitting & akin if (fitting & akin).sum() > 3 else fitting
            weights += _SPREAD_UNLIKE * families.unusual_spread(profiles, peers)
        return weights

    def _by_values(self, family: Family, akin: Bools) -> Floats:
        """What it costs a column to fall short of the scale, or to pass it."""
        if family.span is None:
            return np.zeros(len(akin))
        (low, high), profiles = family.span, self.profiles
        # Among votes, a unanimous one or one without abstentions is nothing special.
        short = np.where(profiles.distinct > 1, CLOSE, 0.5) if family.levels <= 3 else _MILD_MISFIT
        if high - low > 2 * SHORT_SCALE:
            short = np.where(8 * (profiles.high - profiles.low) < high - low, _GROSS_MISFIT, short)
        further = (profiles.high - high).clip(0) + (low - profiles.low).clip(0)
        small = (profiles.high <= 5) & (profiles.low >= -5) & (akin | (high >= 3))
        slight = (further <= 1) | small | (akin & (profiles.low > high))
        from_zero = (profiles.low == 0) & (low == 1) & (high >= 4)
        mild = slight & ~from_zero & (profiles.fractions == 0)
        return np.asarray(
            np.minimum((family.own.narrower / 2 - 0.75).clip(0), short)
            + np.minimum(
                (0.75 * family.own.wider - 1.5).clip(0), np.where(mild, _MILD_MISFIT, _GROSS_MISFIT)
            )
        )

    def neighbours(self, columns: Bools) -> tuple[Bools, Bools]:
        """Which columns have one of these on both sides, and which on either, past empty ones."""
        places = np.flatnonzero(self.filled)
        padded = np.concatenate([[False], columns[places], [False]])
        everywhere = np.arange(len(columns))
        before = padded[places.searchsorted(everywhere)]
        after = padded[places.searchsorted(everywhere, side="right") + 1]
        return before & after, before | after

    def _appeal(self, family: Family) -> float:
        """How readily a scale is taken for the answers', rather than for times, codes or names."""
        if self.options.scale is not None:
            return 1.0
        if self.options.binning is not None:
            return 1.0 if family.span is not None and family.levels > 5 else 0.3
        if family.levels < 2:
            return 0.1
        if family.measured:
            return 0.25
        if family.span is not None and family.span[1] - family.span[0] > SHORT_SCALE:
            return 0.33
        return 1.0 if family.ordered else 0.6


def _between(columns: Bools) -> Bools:
    return np.asarray((columns.cumsum() > 0) & (columns[::-1].cumsum()[::-1] > 0))

"""How long chains run, and which of their states are kept."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from co3._util.checks import whole
from co3._util.spelling import option
from co3._util.wording import counted
from co3.model.target import Target

_MOST_DRAWS, _FEWEST_DRAWS = 500, 20
_MOST_KEPT_LABELS = 25_000_000  # in one chain
# With long sides, the summaries and checks of more draws than this cost as much as the sampling.
_MOST_CHECKED_LABELS, _FEWEST_CHECKED_DRAWS = 2_000_000, 100
_SETTLING = 25
# A run that waits overshoots by half of a step on average, and each step costs a check.
GROWTH, _ROUND_SWEEPS = 1.3, 10
# A run that waits can discard less than the usual half: its checks show a start that lingers.
_BURN_IN_SHARE = 0.25
# Whoever asks for the fine clusters by name is willing to wait this many times as long.
_PATIENCE = 4
# Of a run that cannot wait because its burn-in or thinning is given, in first lengths.
_FIXED_LENGTH = 8


@dataclass(frozen=True)
class Schedule:
    sweeps: int
    burn_in: int
    thin: int
    limit: int  # ``sweeps`` grows up to this, ...
    until: str = "clusters"  # ... until the "groups" have settled, or the "clusters" too
    gives_up: bool = False  # on slow clusters and tied columns, since nobody asked to wait
    adds_chains: bool = False  # since nobody asked for a number of them

    @property
    def settling(self) -> int:
        """The first sweeps, which may use moves that are not exact. They are always burn-in."""
        return min(_SETTLING, self.burn_in)

    def keeps(self, sweep: int) -> bool:
        """Whether the state after this many sweeps is a draw."""
        return sweep > self.burn_in and (sweep - self.burn_in) % self.thin == 0

    def kept(self, sweeps: int) -> int:
        return max(0, sweeps - self.burn_in) // self.thin

    def most_draws(self, target: Target) -> int:
        """Of one chain, however far the run grows."""
        now, at_limit = self.kept(self.sweeps), self.kept(self.limit)
        return max(now, min(at_limit, _checked_draws(target)))

    def grown(self, target: Target) -> "Schedule":
        """One step longer. Its draws up to the present length are among the present ones."""
        sweeps = min(self.limit, _ROUND_SWEEPS * math.ceil(GROWTH * self.sweeps / _ROUND_SWEEPS))
        wanted, thin = max(self.burn_in, _BURN_IN_SHARE * sweeps), self.thin
        while (sweeps - wanted) // thin > _checked_draws(target):
            thin *= 2
        burn_in = self.burn_in + thin * math.ceil((wanted - self.burn_in) / thin)
        return replace(self, sweeps=sweeps, burn_in=burn_in, thin=thin)

    def survivors(self, grown: "Schedule") -> slice:
        """Which of this schedule's draws a grown one keeps."""
        step = grown.thin // self.thin
        return slice((grown.burn_in - self.burn_in) // self.thin + step - 1, None, step)


class _Plan(NamedTuple):
    first: int  # sweeps before the first check
    burn_in: int
    limit: int
    until: str


_PAPER_PLAN = _Plan(5000, 2500, 5000, "clusters")
# Only few fine clusters converge soon enough to be worth waiting for, unless they are asked for.
_SMALL_CELLS, _SMALL_ITEMS, _SMALL_PLAN = 10_000, 500, _Plan(120, 60, 4000, "clusters")
# The first check and its burn-in, which is about twice the warm-up. A learned model's is shorter.
_FIRST_CHECK, _FIRST_LEARNED_CHECK = (100, 50), (60, 20)
# A run may grow until its sweeps have visited so many cells, with an item counted as so many.
_MOST_WORK, _ITEM_WORK = 1_000_000_000, 100
_LEAST_LIMIT, _MOST_LIMIT = 120, 2000


def choose_schedule(
    target: Target,
    sampler: str,
    sweeps: int | None,
    burn_in: int | None,
    thin: int | None,
    until: str | None = None,
    adds_chains: bool = False,
) -> Schedule:
    check_until(until, sweeps=sweeps, burn_in=burn_in, thin=thin)
    if sweeps is not None:
        return _fixed(target, whole("sweeps", sweeps), burn_in, thin)
    plan = _plan(target, sampler, until)
    if burn_in is None and thin is None:
        first = _fixed(target, plan.first, plan.burn_in, None)
        return replace(
            first,
            limit=plan.limit,
            until=plan.until,
            gives_up=until is None,
            adds_chains=adds_chains,
        )
    least = 2 * max(
        whole("burn_in", burn_in or 0, 0), 10 * whole("thin", 1 if thin is None else thin)
    )
    return _fixed(target, max(min(_FIXED_LENGTH * plan.first, plan.limit), least), burn_in, thin)


def waiting(schedule: Schedule, target: Target, sampler: str, until: str) -> Schedule:
    """The same run, now waiting for this, with room to grow even if it had reached its limit."""
    limit = max(_plan(target, sampler, until).limit, 2 * schedule.sweeps)
    return replace(schedule, limit=limit, until=until, gives_up=False)


def check_until(until: str | None, **lengths: int | None) -> None:
    if until not in (None, "groups", "clusters"):
        raise ValueError(f"{option('until')} must be 'groups' or 'clusters', not {until!r}.")
    for name, length in lengths.items():
        if until is not None and length is not None:
            raise ValueError(
                f"{option('until')} lets the run choose its own length, which {option(name)} "
                "fixes. Give only one of the two."
            )


def _plan(target: Target, sampler: str, until: str | None) -> _Plan:
    plan = _PAPER_PLAN if sampler == "gibbs" else _by_size(target)
    patience = _PATIENCE if until == "clusters" else 1
    return plan._replace(limit=patience * plan.limit, until=until or plan.until)


def _by_size(target: Target) -> _Plan:
    """From the data's size alone, so that a seed fixes the result."""
    cells, items = sum(layer.codes.nnz for layer in target.layers), sum(target.shape)
    if cells <= _SMALL_CELLS and items <= _SMALL_ITEMS and not target.learns_base_measure:
        return _SMALL_PLAN
    affordable = _ROUND_SWEEPS * round(_MOST_WORK / (cells + _ITEM_WORK * items) / _ROUND_SWEEPS)
    limit = min(max(affordable, _LEAST_LIMIT), _MOST_LIMIT)
    first, burn_in = _FIRST_LEARNED_CHECK if target.learns_base_measure else _FIRST_CHECK
    first = min(first, limit // 2)
    return _Plan(first, min(burn_in, first // 2), limit, "groups")


def _affordable_draws(target: Target) -> int:
    return max(_FEWEST_DRAWS, min(_MOST_DRAWS, _MOST_KEPT_LABELS // sum(target.shape)))


def _checked_draws(target: Target) -> int:
    """The most that one chain keeps once its run has grown."""
    checked = max(_FEWEST_CHECKED_DRAWS, _MOST_CHECKED_LABELS // sum(target.shape))
    return min(checked, _affordable_draws(target))


def _fixed(target: Target, sweeps: int, burn_in: int | None, thin: int | None) -> Schedule:
    burn_in = sweeps // 2 if burn_in is None else whole("burn_in", burn_in, 0)
    if burn_in >= sweeps:
        raise ValueError(
            f"{option('burn_in', burn_in)} leaves nothing of {option('sweeps', sweeps)}, which "
            f"counts the burn-in. Raise {option('sweeps')} or lower {option('burn_in')}."
        )
    after = sweeps - burn_in
    thin = math.ceil(after / _affordable_draws(target)) if thin is None else whole("thin", thin)
    if thin > after:
        raise ValueError(
            f"{option('thin', thin)} keeps none of the {counted(after, 'sweep')} after burn-in. "
            "Lower it."
        )
    return Schedule(sweeps, burn_in, thin, sweeps)

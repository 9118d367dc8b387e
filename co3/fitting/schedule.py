"""How long chains run, and which of their states are kept."""

import math
from dataclasses import dataclass, replace

from co3._util.checks import whole
from co3.model.target import Target

_MOST_DRAWS = 500
_MOST_KEPT_LABELS = 25_000_000  # in one chain
_SETTLING = 25
_PAPER_SWEEPS = 5000


@dataclass(frozen=True)
class Schedule:
    sweeps: int
    burn_in: int
    thin: int
    limit: int  # while the chains disagree, ``sweeps`` doubles up to this

    @property
    def settling(self) -> int:
        """The first sweeps, which may use moves that are not exact. They are always burn-in."""
        return min(_SETTLING, self.burn_in)

    def keeps(self, sweep: int) -> bool:
        """Whether the state after this many sweeps is a draw."""
        return sweep > self.burn_in and (sweep - self.burn_in) % self.thin == 0

    def kept(self, sweeps: int) -> int:
        return max(0, sweeps - self.burn_in) // self.thin

    def longest(self, target: Target) -> "Schedule":
        return self if self.sweeps >= self.limit else self.doubled(target).longest(target)

    def doubled(self, target: Target) -> "Schedule":
        return replace(_fixed(target, 2 * self.sweeps, None, None), limit=self.limit)


def choose_schedule(
    target: Target, sampler: str, sweeps: int | None, burn_in: int | None, thin: int | None
) -> Schedule:
    if sweeps is not None:
        return _fixed(target, whole("sweeps", sweeps), burn_in, thin)
    first, limit = (_PAPER_SWEEPS, _PAPER_SWEEPS) if sampler == "gibbs" else _default_sweeps(target)
    if burn_in is None and thin is None:
        return replace(_fixed(target, first, None, None), limit=limit)
    least = 2 * max(
        whole("burn_in", burn_in or 0, 0), 10 * whole("thin", 1 if thin is None else thin)
    )
    return _fixed(target, max(limit, least), burn_in, thin)


def _default_sweeps(target: Target) -> tuple[int, int]:
    """The first and the longest run, from the data's size alone, so that a seed fixes them."""
    cells = sum(layer.codes.nnz for layer in target.layers)
    if cells > 5_000_000:
        return 60, 120
    if sum(target.shape) > 5000:
        return 200, 400
    if cells > 500_000:
        return 200, 800
    # Up to here a sweep is cheap, and more data means more clusters and slower mixing.
    return (200, 3200) if cells > 20_000 and sum(target.shape) > 500 else (160, 1280)


def _fixed(target: Target, sweeps: int, burn_in: int | None, thin: int | None) -> Schedule:
    burn_in = sweeps // 2 if burn_in is None else whole("burn_in", burn_in, 0)
    if burn_in >= sweeps:
        raise ValueError(
            f"burn_in={burn_in} leaves nothing of sweeps={sweeps}, which counts the burn-in. "
            "Raise sweeps or lower burn_in."
        )
    draws = max(20, min(_MOST_DRAWS, _MOST_KEPT_LABELS // sum(target.shape)))
    thin = math.ceil((sweeps - burn_in) / draws) if thin is None else whole("thin", thin)
    if thin > sweeps - burn_in:
        raise ValueError(
            f"thin={thin} keeps none of the {sweeps - burn_in} sweeps after burn-in. Lower it."
        )
    return Schedule(sweeps, burn_in, thin, sweeps)

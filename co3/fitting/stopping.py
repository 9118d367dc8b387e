"""What a run that chooses its own length does at a check: end, run longer, or add chains."""

import math

from co3.fitting.schedule import GROWTH, Schedule
from co3.posterior.fit import Fit

# A short run says only roughly how far it falls short.
_MOST_STEPS = 3
# By now a chain has mostly forgotten its start, and each further sweep adds less than one of a new
# chain: both lose a quarter to burn-in, but fine clusters change slowly within a chain.
_LONG_RUN = 150
# A shorter run adds chains only if they are sticky, and its limit has room for so many of them.
_MANY_CHAINS = 16
# The shortfall is an estimate, and another check costs time.
_SPARE_CHAINS = 1.2
# Before this share of its limit, a run gives up on nothing.
_TELLING_SHARE = 0.15
# Fine clusters that would need so many limits are hopeless.
_HOPELESS_LIMITS = 2.0
# Chains share the bias of their start, which no agreement shows. It moves only members in doubt, so
# a short run's rows must pass with this much room.
_CLEAR_PASS = 0.25
FIRST_CHAINS, MOST_CHAINS = 4, 64


def is_finished(fit: Fit, schedule: Schedule) -> bool:
    """The groups of rows must have settled in any case. The cheapest checks come first."""
    diagnostics, stability = fit.diagnostics, fit.results.stability
    gives_up = schedule.gives_up and schedule.sweeps >= _TELLING_SHARE * schedule.limit
    return (
        diagnostics.predictions_settled
        and (
            schedule.until == "groups"
            or diagnostics.converged
            or (gives_up and _are_clusters_hopeless(fit, schedule))
        )
        and (diagnostics.groups_settled or (gives_up and stability.columns_tied))
        and (_may_pass_narrowly(fit, schedule) or stability.row_noise <= _CLEAR_PASS)
    )


def steps_ahead(fit: Fit, schedule: Schedule) -> int:
    """In a short run a check costs as much as a step, so those bound to fail are skipped."""
    if schedule.until != "groups" or schedule.sweeps >= _LONG_RUN:
        return 1
    needed = round(math.log(fit.results.stability.first_shortfall, GROWTH))
    to_long = round(math.log(_LONG_RUN / schedule.sweeps, GROWTH))
    return max(1, min(needed, to_long, _MOST_STEPS))


def chains_wanted(fit: Fit, schedule: Schedule) -> int:
    """More than the run has if it should add chains rather than run longer; at most twice as many.

    They come in pairs, since the checks halve them, and share the sweeps that the limit allows.
    """
    chains, stability = fit.run.chains, fit.results.stability
    if not schedule.adds_chains or schedule.until != "groups":
        return chains
    affordable = min(chains * schedule.limit // schedule.sweeps, MOST_CHAINS)
    is_long = schedule.sweeps >= _LONG_RUN
    may_add = is_long or (affordable >= _MANY_CHAINS and stability.needs_chains)
    if not may_add or stability.needs_length:
        return chains
    needed = math.ceil(chains * min(2.0, _SPARE_CHAINS * stability.first_shortfall) / 2)
    return max(chains, 2 * min(needed, affordable // 2))


def _may_pass_narrowly(fit: Fit, schedule: Schedule) -> bool:
    """A short run adds chains only if they are sticky, and then length gains little."""
    has_added = schedule.adds_chains and fit.run.chains > FIRST_CHAINS
    return schedule.sweeps >= _LONG_RUN or schedule.until == "clusters" or has_added


def _are_clusters_hopeless(fit: Fit, schedule: Schedule) -> bool:
    return fit.results.convergence.shortfall * schedule.sweeps > _HOPELESS_LIMITS * schedule.limit

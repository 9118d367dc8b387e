"""The costly summaries of a posterior, each computed once."""

from functools import cached_property

from co3._util.arrays import Floats
from co3.posterior.diagnostics import Diagnostics
from co3.posterior.lpml import Estimate, estimate_lpml
from co3.posterior.posterior import Posterior
from co3.posterior.side import read_only
from co3.posterior.traces import traces


class Results:
    """What printing and tables draw on, beyond the posterior itself."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior

    @cached_property
    def traces(self) -> dict[str, Floats]:
        return {name: read_only(trace) for name, trace in traces(self.posterior).items()}

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return Diagnostics(self.traces, self.posterior.sides, self.posterior.run)

    @cached_property
    def lpml(self) -> Estimate:
        return estimate_lpml(self.posterior)

"""A run's diagnostics in words: first the groups and predictions, then the fine clusters."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from co3._util.spelling import option, spelled
from co3._util.wording import counted
from co3.posterior.core.posterior import Posterior
from co3.posterior.diagnostics.cluster_convergence import Convergence
from co3.posterior.diagnostics.group_stability import GroupStability
from co3.posterior.partitions.side_posterior import SidePosterior

# Below this mean certainty, the reported partition is one of many.
_SPREAD = 0.75
# A suggested run aims past the bar. A short run's figures say little beyond ten times its length.
_MARGIN, _LEAST_GROWTH, _MOST_GROWTH = 1.5, 2, 10
_TRACES = {
    "log_likelihood": "the log-likelihood",
    "row_clusters": "the number of row clusters",
    "column_clusters": "the number of column clusters",
}


@dataclass(frozen=True)
class Verdict:
    """Sentences are made when asked for, since options are spelled for the reader of the moment."""

    posterior: Posterior
    convergence: Convergence
    stability: GroupStability

    @property
    def groups_settled(self) -> bool:
        return self.convergence.long_enough and bool(self.stability.groups)

    @property
    def predictions_settled(self) -> bool:
        return self.convergence.long_enough and bool(self.stability.predictions)

    @property
    def next_sweeps(self) -> int:
        """A round length for what is lacking first: the groups and predictions, or the clusters."""
        answered = self.predictions_settled and self.groups_settled
        if answered or not self.convergence.long_enough:
            shortfall = self.convergence.shortfall
        else:
            shortfall = self.stability.shortfall
        growth = min(_MOST_GROWTH, max(_LEAST_GROWTH, _MARGIN * shortfall))
        sweeps = max(100, growth * self.posterior.run.sweeps)
        step = 10 ** (int(math.log10(sweeps)) - 1) * 5
        return int(math.ceil(sweeps / step) * step)

    def on_all(self) -> list[str]:
        if not self.convergence.long_enough:
            findings = [self._too_short()]
        elif self._has_clusters and self.predictions_settled and self.groups_settled:
            findings = [*self._on_agreement()]
        else:
            findings = [*self._on_groups(), self._on_clusters()]
        return [*self._interruption(), *findings, *self._on_bounds()]

    def on_groups(self) -> list[str]:
        findings = self._on_groups() if self.convergence.long_enough else [self._too_short()]
        return [*self._interruption(), *findings]

    def on_clusters(self) -> list[str]:
        finding = self._on_clusters() if self.convergence.long_enough else self._too_short()
        return [finding, *self._on_bounds()]

    def advice(self) -> Iterator[str]:
        """Most pressing first."""
        convergence = self.convergence
        if not (self.predictions_settled and self.groups_settled):
            yield self._towards_groups()
        elif not convergence.reached and not self.posterior.fills_bound:
            yield self._towards_clusters()
        if self.posterior.run.sampler == "gibbs" and not convergence.reached:
            default = option("sampler", "blocks")
            yield f"The default {default} has the same posterior and mixes much faster."
        if self._has_clusters and self._spread():
            yield (
                "A longer run will not sharpen the fine clusters: the doubt is in the data. "
                "If you list them, give each member's certainty."
            )
        if self._has_clusters and convergence.slow:
            yield (
                f"{convergence.slow[0]} mixes slowly ({self._figures(convergence.slow[0])}). The "
                "clusters have converged anyway; run longer before quoting cutoffs or variances."
            )
        for side, share in self._bounded():
            bound = self.posterior.run.max_clusters[side.noun == "column"]
            clusters = counted(bound, f"{side.noun} cluster")
            yield (
                f"{share:.1%} of the draws reach the bound of {clusters}. "
                f"Raise {option('max_clusters')} to see whether there are more."
            )
        if convergence.chains == 1:
            yield (
                "One chain cannot show whether another start would end elsewhere; use "
                f"{option('chains', 4)}."
            )

    @property
    def _has_clusters(self) -> bool:
        """Whether the fine clusters are worth a point estimate."""
        return not self.posterior.fills_bound and self.convergence.reached

    @property
    def _chains(self) -> str:
        return "chains" if self.convergence.chains > 1 else "two halves of the only chain"

    def _interruption(self) -> Iterator[str]:
        if self.posterior.run.interrupted:
            yield f"The run was interrupted after {counted(self.posterior.run.sweeps, 'sweep')}."

    def _too_short(self) -> str:
        draws = counted(self.convergence.length, "draw")
        return f"The run was too short to judge: it kept only {draws} of each chain."

    def _on_bounds(self) -> Iterator[str]:
        for side, _ in self._bounded():
            yield f"{option('max_clusters')} limits the {side.noun} clusters."

    def _on_agreement(self) -> Iterator[str]:
        if spread := self._spread():
            yield f"The {self._chains} agree: the groups and predictions can be reported."
            yield f"The data allow many ways to form fine clusters of {spread}."
        else:
            yield f"The {self._chains} agree: groups, predictions and clusters can be reported."

    def _on_groups(self) -> Iterator[str]:
        stability = self.stability
        if stability.groups and stability.predictions:
            yield "The groups and predictions have settled, and can be reported."
            return
        if self._columns_tied:
            yield "The groups of rows and the predictions have settled, and can be reported."
            yield (
                "The groups of columns have not: several ways to divide the columns fit about "
                "equally well, and another seed may give another."
            )
            return
        agreement = _both(stability.row_agreement, stability.column_agreement)
        if stability.groups:
            yield "The groups have settled, and can be reported."
        elif stability.drifting:
            yield (
                f"The groups have not settled: the chains agree ({agreement}), but their early and "
                "late draws do not."
            )
        elif self._groups_stuck:
            yield (
                "The groups have not settled: the chains sit in different modes, each with its own "
                f"groups ({agreement})."
            )
        else:
            yield f"The groups have not settled: the {self._chains} differ on them ({agreement})."
        yield f"The predictions have {'settled' if stability.predictions else 'not settled'}."

    @property
    def _columns_tied(self) -> bool:
        return self.convergence.long_enough and self.stability.columns_tied

    @property
    def _groups_stuck(self) -> bool:
        judged = self.convergence.long_enough and self.convergence.chains > 1
        return judged and not self.groups_settled and bool(self.stability.stuck)

    def _on_clusters(self) -> str:
        convergence = self.convergence
        if self.posterior.fills_bound:
            return (
                "The fine clusters should not be reported: they are as many as the default bound "
                "allows, and only tile the differences between members."
            )
        if convergence.reached:
            spread = self._spread()
            doubt = f", but the data allow many ways to cluster {spread}" if spread else ""
            return f"The fine clusters have converged{doubt}."
        if divided := convergence.divided:
            noun, overlap = min(divided.items(), key=lambda x: x[1].between - x[1].within)
            state = "sit in different modes of" if convergence.stuck else "still disagree on"
            return (
                f"The fine clusters should not be reported: the {self._chains} {state} the "
                f"{' and '.join(divided)} clusters (two draws of the {noun}s agree at ARI "
                f"{overlap.within:.2f} within one chain, {overlap.between:.2f} across)."
            )
        name = convergence.drifting[0]
        drift = f"{_TRACES.get(name, name)} has not settled ({self._figures(name)})"
        return f"The fine clusters should not be reported yet: {drift}."

    def _towards_groups(self) -> str:
        if self._columns_tied:
            asking = spelled("groups(columns=N)", "--column-groups N")
            return (
                "The default groups of columns are in a near tie, which a longer run seldom "
                f"decides. Another number of them may be clearer: {asking}."
            )
        if self._groups_stuck:
            return (
                "More sweeps may not join the modes. Try fewer groups, and rely on members of high "
                "certainty, which counts the disagreement between chains. More "
                f"{option('chains')} show how many modes there are."
            )
        if self.stability.slow:
            times = 2 if self.stability.shortfall <= 2 else 4
            return (
                "Each chain changes its groups only slowly, so more chains will help more than "
                f"more sweeps. Fit again with {option('chains', times * self.convergence.chains)}."
            )
        sweeps, done = self.next_sweeps, self.posterior.run.sweeps
        more = " or more" * (sweeps >= _MOST_GROWTH * done)
        resume = spelled("co3.resume", "`co3 resume`")
        return (
            f"Run longer: try {option('sweeps', sweeps)}{more} (this run had {done}). "
            f"{resume} continues from where it stopped."
        )

    def _towards_clusters(self) -> str:
        until = option("until", "clusters")
        if self.convergence.stuck:
            return (
                f"If you need the fine clusters, {until} runs longer, at many times the cost, but "
                "more sweeps may not join their modes. Rely on the groups, or on members of high "
                "certainty, which counts the disagreement between chains."
            )
        sweeps, done = self.next_sweeps, self.posterior.run.sweeps
        growth = f"{sweeps / done:.0f} times as long as this run"
        cost = f"{growth}, or far longer" if sweeps >= _MOST_GROWTH * done else f"about {growth}"
        return (
            f"If you need the fine clusters, fit with {until}, or resume with "
            f"{option('sweeps', sweeps)}. That may take {cost}."
        )

    def _figures(self, name: str) -> str:
        rhat, ess = self.convergence.rhat[name], self.convergence.ess[name]
        return f"R-hat {rhat:.2f}, {counted(round(ess), 'effective draw')}"

    def _spread(self) -> str:
        """The sides whose reported partition is one of many."""
        return " and ".join(
            f"the {side.noun}s (mean certainty {side.certainty.mean():.0%})"
            for side in self.posterior.sides
            if side.certainty.mean() < _SPREAD
        )

    def _bounded(self) -> Iterator[tuple[SidePosterior, float]]:
        """Sides on which max_clusters binds, with the share of draws in which it does."""
        if self.posterior.fills_bound:
            return
        for side, bound in zip(self.posterior.sides, self.posterior.run.max_clusters, strict=True):
            if share := side.share_at(bound):
                yield side, share


def _both(rows: float, columns: float) -> str:
    return f"ARI {rows:.2f} on rows, {columns:.2f} on columns"

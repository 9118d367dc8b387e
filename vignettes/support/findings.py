"""Passages that several vignettes need, worded from the numbers."""

from collections.abc import Mapping

import pandas as pd
from matplotlib import pyplot as plt

import co3
from co3 import plot, prior
from co3.adapters.compare import Comparison

from .output import listed, say, show, table

# One split and one pair of seeds cannot resolve smaller differences than these.
_RMSE_TIE = 0.02
_ARI_TIE = 0.05


def left_out(reason: str) -> None:
    say(f"**The comparison with biclustermd was left out.** {reason}")


def dimension(choice: co3.DimensionChoice, published: int) -> None:
    top = choice.dims[int(choice.lpml.argmax())]
    chosen = (
        "which is also the choice"
        if top == choice.best
        else f"and d = {choice.best} is the smallest that is not clearly worse"
    )
    paper = f"The paper {'also ' * (published == choice.best)}chose d = {published}"
    if published != choice.best and published in choice.dims:
        gap = choice.lpml.max() - choice.lpml[choice.dims.index(published)]
        paper += f", which here trails the highest LPML by {gap:.1f}"
    say(f"LPML is highest at d = {top}, {chosen}. {paper}.")


def beside_the_paper(fits: Mapping[str, co3.Fit], published: tuple[int, int]) -> None:
    """Numbers of clusters, the paper's first."""
    rows = {"Published": {"Row clusters": published[0], "Column clusters": published[1]}}
    for name, fit in fits.items():
        rows[name] = {"Row clusters": fit.n_row_clusters, "Column clusters": fit.n_column_clusters}
    counts = pd.DataFrame(rows).T.rename_axis("Analysis")
    counts["LPML"] = pd.Series({name: fit.lpml for name, fit in fits.items()})
    counts["Converged"] = pd.Series(
        {name: "yes" if fit.diagnostics.converged else "no" for name, fit in fits.items()}
    )
    table(counts, digits=0)
    say(
        "The two runs of the paper's model have the same posterior as their target, so a "
        "difference between them means that one, or both, has not explored it. A single chain "
        "can only be checked against itself, which makes its verdict the weaker."
    )


def concentrations(fit: co3.Fit, noun: str, published: int) -> None:
    """Why the paper's column concentration cannot give its number of column clusters."""
    items, concentration = fit.data.shape[1], fit.model.column_concentration
    assert isinstance(concentration, float)
    log_chances = prior.cluster_count_log_pmf(items, concentration)
    say(
        f"With a column concentration of {concentration:,.0f}, the prior expects "
        f"{prior.expected_clusters(items, concentration):.2f} clusters among {items} {noun}, and "
        f"gives the published {published} a log probability of {log_chances[published]:.0f}. "
        f"Algorithm 1 at these settings reports {fit.n_column_clusters}."
    )


def comparison(both: Comparison, rows: str, columns: str) -> None:
    ours, theirs = both.methods[:2]
    axes = plt.subplots(1, 2, figsize=(11, 6), layout="constrained")[1]
    for ax, method in zip(axes, (ours, theirs), strict=True):
        labels = method.row_labels, method.column_labels
        plot.heatmap(
            both.fit.data, row_labels=labels[0], column_labels=labels[1], names=False, ax=ax
        )
        ax.set_title(method.name)
    show(list(axes), "The matrix ordered by co3's clusters and by biclustermd's")
    table(both.table.assign(Seconds=both.table["Seconds"].map("{:.2f}".format)), digits=3)
    say(" ".join(both.notes))
    say(
        f"The two methods agree at ARI {both.row_ari:.2f} on the {rows} and {both.column_ari:.2f} "
        f"on the {columns} (BARI {both.bari:.2f}). Take the better of biclustermd's lines in each "
        f"column: {_standings(both, rows, columns)}. "
        f"Differences under {_RMSE_TIE:.0%} in RMSE or {_ARI_TIE} in ARI count as even, since all "
        "this rests on one split and two seeds."
    )
    single = both.methods[-1]
    if single.seconds < ours.seconds:
        say(
            "Once the numbers of clusters are known, biclustermd is the faster: one start took "
            f"{single.seconds:.2f} seconds, against {ours.seconds:.0f} for co3."
        )


def _standings(both: Comparison, rows: str, columns: str) -> str:
    """co3 against whichever use of biclustermd does better in each respect."""
    ours, *theirs = both.methods
    rmse = min(method.held_out_rmse for method in theirs)
    on_rows = max(method.row_agreement for method in theirs)
    on_columns = max(method.column_agreement for method in theirs)
    leads = {
        "held-out error": (rmse / ours.held_out_rmse - 1) / _RMSE_TIE,
        f"agreement between seeds on {rows}": (ours.row_agreement - on_rows) / _ARI_TIE,
        f"agreement between seeds on {columns}": (ours.column_agreement - on_columns) / _ARI_TIE,
    }
    outcomes = {
        "co3 does better in": [name for name, lead in leads.items() if lead > 1],
        "biclustermd does better in": [name for name, lead in leads.items() if lead < -1],
        "the two are even in": [name for name, lead in leads.items() if abs(lead) <= 1],
    }
    return "; ".join(f"{who} {listed(names)}" for who, names in outcomes.items() if names)

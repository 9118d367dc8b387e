"""The simulation study's results as figures, tables and sentences."""

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from scipy import stats

from .output import listed
from .study import DESIGNS, METHODS, data_set

NAMES = {"groups": "co3, groups"} | METHODS
_GROUP_SCORES = {
    "group_bari": "bari",
    "row_group_ari": "row_ari",
    "column_group_ari": "column_ari",
    "row_groups": "row_clusters",
    "column_groups": "column_clusters",
}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = dict(zip(NAMES, ("#009E73", "#0072B2", "#56B4E9", "#F0E442", "#E69F00"), strict=True))


def by_design(results: pd.DataFrame, value: str, statistic: str) -> pd.DataFrame:
    """Designs down and methods across, both in the study's order."""
    wide = results.groupby(["design", "method"])[value].agg(statistic).unstack()
    designs = [design for design in DESIGNS if design in wide.index]
    methods = [method for method in NAMES if method in wide.columns]
    return wide.loc[designs, methods].rename(columns=NAMES).rename_axis("Design")


def with_errors(results: pd.DataFrame, value: str, digits: int = 3) -> pd.DataFrame:
    """Means, with their standard errors in brackets."""
    means, errors = (
        by_design(results, value, statistic).map(f"{{:.{digits}f}}".format, na_action="ignore")
        for statistic in ("mean", "sem")
    )
    return means + errors.map(" ({})".format, na_action="ignore").fillna("").astype(str)


def box_plots(results: pd.DataFrame) -> None:
    figure, grid = plt.subplots(2, 4, figsize=(11, 6), sharey=True, layout="constrained")
    boxes = {}
    for ax, design in zip(grid.flat, DESIGNS, strict=True):
        for position, (method, name) in enumerate(NAMES.items()):
            values = results["bari"][(results["design"] == design) & (results["method"] == method)]
            if len(values):
                boxes[name] = ax.boxplot(
                    values,
                    positions=[position],
                    widths=0.7,
                    patch_artist=True,
                    showmeans=True,
                    boxprops={"facecolor": _COLOURS[method]},
                    medianprops={"color": "black"},
                    meanprops={"marker": "D", "mfc": "white", "mec": "black", "ms": 5},
                    flierprops={"marker": ".", "mfc": _COLOURS[method], "mew": 0.4, "ms": 7},
                )["boxes"][0]
        counts = results["method"][results["design"] == design].value_counts()
        ax.set_xticks(range(len(NAMES)), [str(counts.get(method, 0)) for method in NAMES])
        ax.set(title=design, xlim=(-0.6, len(NAMES) - 0.4))
        ax.grid(axis="y", color="0.9")
        ax.spines[["top", "right"]].set_visible(False)
    for ax in grid[-1]:
        ax.set_xlabel("data sets")
    figure.supylabel("BARI with the true blocks")
    figure.legend(boxes.values(), boxes, loc="outside lower center", ncols=5, frameon=False)


def with_groups(results: pd.DataFrame) -> pd.DataFrame:
    """The default fits' groups as a method of their own, beside their fine clusters."""
    fits = results[results["method"] == "default"]
    groups = fits.drop(columns=list(_GROUP_SCORES.values())).rename(columns=_GROUP_SCORES)
    return pd.concat([groups.assign(method="groups"), results], ignore_index=True)


def recovery(results: pd.DataFrame, noun: str) -> pd.DataFrame:
    """By design: how well one side's groups match the truth, and whether their certainty holds."""
    fits = results[results["method"] == "default"]
    truths = {design: getattr(data_set(design, 0), f"{noun}_labels") for design in DESIGNS}
    true_count = fits["design"].map({design: len(set(x)) for design, x in truths.items()})
    fits = fits.assign(found=fits[f"{noun}_groups"] == true_count)
    every, found = fits.groupby("design"), fits[fits["found"]].groupby("design")
    columns = {
        "ARI": every[f"{noun}_group_ari"].mean(),
        "ARI of the fine clusters": every[f"{noun}_ari"].mean(),
        "Certainty": every[f"{noun}_group_certainty"].mean(),
        "Right": every[f"{noun}_group_right"].mean(),
        "Share with the true number": every["found"].mean(),
        "Certainty in those": found[f"{noun}_group_certainty"].mean(),
        "Right in those": found[f"{noun}_group_right"].mean(),
    }
    return _in_order(pd.DataFrame(columns))


def run_lengths(results: pd.DataFrame) -> pd.DataFrame:
    fits = results[results["method"] == "default"].astype({"converged": float}).groupby("design")
    columns = {
        "Median sweeps": fits["sweeps"].median().round().astype(int),
        "Share whose fine clusters converged": fits["converged"].mean(),
    }
    return _in_order(pd.DataFrame(columns))


def _in_order(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[[design for design in DESIGNS if design in table.index]].rename_axis("Design")


def paired(results: pd.DataFrame, first: str, second: str) -> pd.DataFrame:
    """The first method's BARI less the second's, on the data sets that both have done."""
    bari = results.pivot(index=["design", "data_set"], columns="method", values="bari")
    bari = bari.reindex(columns=[first, second])
    differences = (bari[first] - bari[second]).dropna().groupby("design")
    summary = differences.agg(["size", "mean", "sem"])
    summary.columns = pd.Index(["Data sets", "Difference", "Standard error"])
    return _in_order(summary)


def standings(differences: pd.DataFrame, first: str, second: str) -> str:
    """Who leads where, by a paired t test at 5%."""
    counts = differences["Data sets"]
    # Few data sets give an unsure standard error, which Student's t allows for.
    margins = stats.t.ppf(0.975, counts - 1) * differences["Standard error"]
    clear = np.abs(differences["Difference"]) > margins
    outcomes = {
        f"**{NAMES[first]}** is clearly ahead in": clear & (differences["Difference"] > 0),
        f"**{NAMES[second]}** is clearly ahead in": clear & (differences["Difference"] < 0),
        "The difference is unclear in": ~clear,
    }
    return " ".join(
        f"{who} {listed(f'“{design}”' for design in differences.index[where])}."
        if not where.all()
        else f"{who} every design."
        for who, where in outcomes.items()
        if where.any()
    )


def marginals(results: pd.DataFrame) -> pd.DataFrame:
    """ARI and number of clusters of each side, by design and method."""
    columns = {
        "Row ARI": with_errors(results, "row_ari"),
        "Row clusters": with_errors(results, "row_clusters", 2),
        "Column ARI": with_errors(results, "column_ari"),
        "Column clusters": with_errors(results, "column_clusters", 2),
    }
    stacked = pd.concat({title: wide.stack() for title, wide in columns.items()}, axis=1)
    return stacked.dropna().rename_axis(["Design", "Method"])

# %% [markdown]
# # The simulation study
#
# With simulated data the true clusters are known, so methods can be scored. This page repeats the
# study of Giampino, Canale and Nipoti, and adds co3's defaults, a stronger use of biclustermd, and
# a design in which only absence tells some clusters apart.

# %%
from itertools import product

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from support import findings, study, study_views
from support.output import listed, say, show, table
from support.settings import settings

import co3
from co3 import plot, prior
from co3.adapters import biclustermd

# %% [markdown]
# ## The prior on the number of clusters
#
# Before any data, the concentrations α₁ (rows) and α₂ (columns) say how many blocks to expect.
# Here is the exact distribution for a 5 × 5 matrix, as in the paper's first figure. The number of
# blocks is a product, so some counts cannot occur.

# %%
grid = plt.subplots(3, 3, figsize=(9, 5.5), sharex=True, sharey=True, layout="constrained")[1]
for ax, (rows, columns) in zip(grid.flat, product([0.1, 1, 10], repeat=2), strict=True):
    chances = prior.block_count_pmf((5, 5), rows, columns)
    ax.bar(np.arange(len(chances)), chances, color="#0072B2")
    mean = prior.expected_blocks((5, 5), rows, columns)
    ax.set_title(f"α₁ = {rows}, α₂ = {columns}: mean {mean:.1f}", fontsize=10)
grid[2, 1].set_xlabel("number of blocks")
grid[1, 0].set_ylabel("prior probability")
show(grid[0, 0], "Prior distribution of the number of blocks")

# %% [markdown]
# ## The designs
#
# - **Ratings** have three levels and **votes** two, in three row and three column clusters of
#   equal size. Their factors are drawn from the prior, with d = 3 and noise variance 0.1. Votes are
#   50 × 50.
# - *Informative* censoring hides cells of the lowest level only; in ratings it hides 5% of all
#   cells. Censoring *at random* hides any cell.
# - **Absence only** is 80 × 60 with five levels. Its four row clusters form two pairs that answer
#   alike, and differ only in which columns they skip.

# %%
examples = ["Ratings, 50 x 50", "Votes, 15% informative", "Absence only"]
panels = plt.subplots(1, 3, figsize=(11, 4), layout="constrained")[1]
for ax, design in zip(panels, examples, strict=True):
    truth = study.data_set(design, 0)
    labels = truth.row_labels, truth.column_labels
    plot.heatmap(truth.data, row_labels=labels[0], column_labels=labels[1], names=False, ax=ax)
    ax.set_title(design)
show(panels[0], "The first data set of three designs, ordered by the true clusters")

# %% [markdown]
# Random factors sometimes give two clusters nearly the same answers. No method can then tell them
# apart, so none reaches a perfect score on average.
#
# ## LPML for d from 2 to 20
#
# As in the paper, we take one data set of ratings and one of votes, each with 5% informative
# censoring, and fit every dimension under the paper's model.

# %%
panels = plt.subplots(1, 2, figsize=(11, 3.6), layout="constrained")[1]
choices = {}
for ax, design in zip(panels, ["Ratings, 50 x 50", "Votes, 5% informative"], strict=True):
    data, dims = study.data_set(design, 0).data, settings.dimensions(2, 20)
    options = settings.run(sweeps=400, chains=2)
    choices[design] = co3.select_dimension(data, dims, co3.Model.paper(), seed=1, **options)
    plot.lpml(choices[design], ax=ax).set_title(design)
show(panels[0], "LPML against d for one data set of ratings and one of votes")

# %% tags=["hide-input"]
for design, choice in choices.items():
    beyond = choice.lpml[np.greater_equal(choice.dims, 3)]
    say(f"**{design}.** From d = 3 on, the LPMLs span {np.ptp(beyond):.1f}.")
    findings.dimension(choice, published=3)

# %% [markdown]
# `Model.paper` scales the prior with d so that block means keep their spread, and three dimensions
# can already express any 3 × 3 table of means. Larger d thus neither gains nor loses much, and the
# place of the maximum among them says little. All runs below use d = 3.
#
# ## Four methods
#
# | Method | What is run | Told the numbers of clusters |
# |---|---|---|
# | co3, defaults | `co3.fit(data)` | no |
# | Algorithm 1 | The paper's sampler and `Model.paper()`: one chain of 5,000 sweeps | no |
# | biclustermd, 1 start | One call with its defaults | yes |
# | biclustermd, 10 starts | The least SSE of ten calls | yes |
#
# The score is BARI, the adjusted Rand index between the true and the estimated blocks of cells: 1
# if they are the same, about 0 by chance. All methods draw on the same data sets.

# %%
reason = biclustermd.unavailable()
methods = [method for method in study.METHODS if not (reason and method in study.R_STARTS)]
runs = study.Study(settings.cache, settings.data_sets, methods, quick=settings.quick)
if not settings.cached_only:
    runs.run(settings.jobs or -1)
results = runs.results()

# %% tags=["hide-input"]
if reason:
    findings.left_out(reason)
done = study_views.by_design(results, "bari", "size").fillna(0).astype(int)
if runs.pending():
    say(
        f"**This page rests on {len(results):,} of the {len(runs.tasks()):,} planned runs.** Each "
        f"design has {runs.data_sets} data sets, taken in a fixed order; these many are done:"
    )
    table(done)
    say("Means over different numbers of data sets do not compare; the differences below do.")
else:
    say(f"Every method ran on all {runs.data_sets} data sets of every design.")
show(study_views.box_plots(results), "Box plots of BARI by design and method")
say("Diamonds mark the means. Here they are, with standard errors in brackets:")
table(study_views.with_errors(results, "bari"))

# %% [markdown]
# ## Who does better where
#
# Data sets differ more than methods do, so compare the methods on the same data sets.

# %% tags=["hide-input"]
for first, second in [("default", "ten-starts"), ("default", "paper"), ("paper", "one-start")]:
    differences = study_views.paired(results, first, second)
    if len(differences):
        say(f"### BARI of “{study.METHODS[first]}” less that of “{study.METHODS[second]}”")
        table(differences, digits=3)
        say(study_views.standings(differences, first, second))

# %% [markdown]
# ## Rows and columns apart
#
# Means, with standard errors in brackets. The truth is 3 and 3 clusters, or 4 and 3 in *Absence
# only*. biclustermd is told that.

# %%
table(study_views.marginals(results))

# %% [markdown]
# ## Beside the paper
#
# The paper's supplement has the same table for its sampler on ratings:

# %% tags=["hide-input"]
TITLES = {
    "row_ari": "Row ARI",
    "row_clusters": "Row clusters",
    "column_ari": "Column ARI",
    "column_clusters": "Column clusters",
}
PUBLISHED = {
    "Ratings, 50 x 50": [0.880, 2.006, 0.932, 2.451],
    "Ratings, 100 x 100": [0.895, 3.257, 0.961, 2.556],
    "Ratings, 200 x 200": [0.957, 3.067, 0.970, 3.809],
}
published = pd.DataFrame(PUBLISHED, index=list(TITLES)).T
on_ratings = results[results["design"].isin(list(PUBLISHED))]
ours = on_ratings[on_ratings["method"] == "paper"].groupby("design")[list(TITLES)].mean()
both = pd.concat({"Published": published, "Algorithm 1 here": ours}, names=["Source", "Design"])
table(both.swaplevel().loc[list(PUBLISHED)].rename(columns=TITLES), digits=3)

gaps = (ours - published)[["row_ari", "column_ari"]].stack().dropna()
if len(gaps):
    say(
        f"Our mean ARIs differ from the published ones by {gaps.min():+.2f} to {gaps.max():+.2f}. "
        "They need not agree: the paper gives neither its mixture components nor its cutoffs, and "
        "how far apart the clusters lie decides how well any method can do."
    )
if not reason:
    rival = on_ratings.groupby("method")["bari"].mean().reindex(list(study.R_STARTS))
    say(
        "The paper reports a BARI of about 0.5 for biclustermd on ratings, and does not say how "
        f"many starts it had. Here it has {listed(f'{bari:.2f}' for bari in rival)} with one start "
        "and with ten. A comparison with a single start understates what the package can do."
    )

# %% [markdown]
# ## Time
#
# Mean CPU seconds for one data set, on one core, point estimates included. biclustermd's figures
# are for the true numbers of clusters; searching for them multiplies its time by the pairs tried.

# %%
table(study_views.by_design(results, "cpu_seconds", "mean"), digits=1)

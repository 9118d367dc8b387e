# %% [markdown]
# # The simulation study
#
# With simulated data the true clusters are known, so methods can be scored. This page repeats the
# study of Giampino, Canale and Nipoti. It adds co3's groups and default sampler, a stronger use of
# biclustermd, and a design in which only absence tells some clusters apart. Unlike the other
# vignettes it needs a clone of co3, since the study's code is in `vignettes/support`.

# %%
from dataclasses import replace
from itertools import product

import pandas as pd
from matplotlib import pyplot as plt
from support import study, study_views
from support.output import listed, say, table
from support.settings import settings

import co3
from co3 import plot, prior
from co3.adapters import biclustermd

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

# %% The first data set of three designs, ordered by the true clusters
examples = ["Ratings, 50 x 50", "Votes, 15% informative", "Absence only"]
panels = plt.subplots(1, 3, figsize=(11, 4), layout="constrained")[1]
for ax, design in zip(panels, examples, strict=True):
    truth = study.data_set(design, 0)
    labels = truth.row_labels, truth.column_labels
    plot.heatmap(truth.data, row_labels=labels[0], column_labels=labels[1], names=False, ax=ax)
    ax.set_title(design)
plt.show()

# %% [markdown]
# Random factors sometimes give two clusters nearly the same answers. No method can then tell them
# apart, so a perfect score on every data set is not to be expected.
#
# ## The methods
#
# | Method | What is run | Told the numbers of clusters |
# |---|---|---|
# | co3, groups | `co3.fit(data).groups()`; with `by="both"` in *Absence only* | no |
# | co3, fine clusters | The labels of the same fit | no |
# | Algorithm 1 | The paper's sampler and `Model.paper()`: one chain of 5,000 sweeps | no |
# | biclustermd, 1 start | One call with its defaults | yes |
# | biclustermd, 10 starts | The least sum of squared errors of ten calls | yes |
#
# The default learns its base measure in the two larger designs of ratings, and is `Model()` in
# the others.
# All methods take the same data sets, in the same order. [simulation.csv](simulation.csv) has the
# result of every run.

# %%
everything = study.Study(
    settings.cache, settings.data_sets, quick=settings.quick, record=settings.record
)
if not settings.cached_only:
    lacking = study.R_STARTS if biclustermd.unavailable() else {}
    methods = [method for method in study.METHODS if method not in lacking]
    replace(everything, methods=methods).run(settings.jobs or -1)
results = everything.results()

# %% tags=["hide-input"]
if everything.pending():
    say("The number of data sets behind each figure on this page:")
    done = study_views.by_design(results, "bari", "size")
    table(done.reindex(columns=list(study.METHODS.values())).fillna(0).astype(int))
    say(
        "Means over different data sets do not compare. The differences under "
        "[Who does better where](#who-does-better-where) do."
    )
else:
    say(f"Every method ran on {everything.data_sets} data sets of every design.")

# %% [markdown]
# ## Do the groups recover the truth?
#
# The adjusted Rand index (ARI) is 1 if the groups are the true clusters, and about 0 by chance.
# *Certainty* is the mean probability that co3 gives each member of being in its group, and *right*
# the share who are, when groups and true clusters are matched one to one. Certainty takes the
# number of groups as given: where co3 joins two true clusters, it can be far above *right*.

# %%
for noun in ("row", "column"):
    say(f"### {noun.title()}s")
    table(study_views.recovery(results, noun), digits=2)

# %% [markdown]
# ## All methods
#
# The score is BARI: the same index, between the true and the estimated blocks of cells. Diamonds
# mark the means, which the table gives with their standard errors in brackets.

# %% Box plots of BARI by design and method
scores = study_views.with_groups(results)
study_views.box_plots(scores)
plt.show()
table(study_views.with_errors(scores, "bari"))

# %% [markdown]
# ## Who does better where
#
# Data sets differ much, so compare two methods on those that both have done. A difference is clear
# if a paired t test finds it at 5%.

# %% tags=["hide-input"]
PAIRS = [
    ("groups", "ten-starts"),
    ("default", "ten-starts"),
    ("default", "paper"),
    ("paper", "one-start"),
]
for first, second in PAIRS:
    differences = study_views.paired(scores, first, second)
    if len(differences):
        say(f"### “{study_views.NAMES[first]}” less “{study_views.NAMES[second]}”")
        table(differences, digits=3)
        say(study_views.standings(differences, first, second))

# %% [markdown]
# ## Rows and columns apart
#
# Means, with standard errors in brackets. The truth is 3 and 3 clusters, or 4 and 3 in *Absence
# only*. biclustermd is told that.

# %%
table(study_views.marginals(scores))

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
        "Our mean ARIs differ from the published ones by "
        f"{gaps.min():+z.2f} to {gaps.max():+z.2f}. "
        "They need not agree: the paper gives neither its mixture components nor its cutoffs, and "
        "how far apart the clusters lie decides how well any method can do."
    )
rival = on_ratings.groupby("method")["bari"].mean().reindex(list(study.R_STARTS))
if rival.notna().all():
    say(
        "The paper reports a BARI of about 0.5 for biclustermd on ratings, and does not say how "
        f"many starts it had. Here it has {listed(f'{bari:.2f}' for bari in rival)} with one start "
        "and with ten."
    )

# %% [markdown]
# ## Time
#
# Mean CPU seconds for one data set, on one core; co3's include its groups. biclustermd's figures
# are for the true numbers of clusters; searching for them multiplies its time by the pairs tried.
# The runs were not all made on one machine, so compare only large differences.

# %%
table(study_views.by_design(results, "cpu_seconds", "mean"), digits=1)

# %% [markdown]
# A default run chooses its own length. On the larger designs it waits only for the groups.

# %%
table(study_views.run_lengths(results), digits=2)

# %% [markdown]
# ## The prior on the number of clusters
#
# Before any data, the concentrations α₁ (rows) and α₂ (columns) say how many blocks to expect.
# Here is the exact distribution for a 5 × 5 matrix, as in the paper's first figure. The number of
# blocks is a product, so some counts cannot occur.

# %% Prior distribution of the number of blocks
grid = plt.subplots(3, 3, figsize=(9, 5.5), sharex=True, sharey=True, layout="constrained")[1]
for ax, (rows, columns) in zip(grid.flat, product([0.1, 1, 10], repeat=2), strict=True):
    chances = prior.block_count_pmf((5, 5), rows, columns)
    ax.bar(range(len(chances)), chances, color="#0072B2")
    mean = prior.expected_blocks((5, 5), rows, columns)
    ax.set_title(f"α₁ = {rows}, α₂ = {columns}: mean {mean:.1f}", fontsize=10)
grid[2, 1].set_xlabel("number of blocks")
grid[1, 0].set_ylabel("prior probability")
plt.show()

# %% [markdown]
# ## LPML for d from 2 to 20
#
# The log pseudo-marginal likelihood (LPML) measures how well a model predicts each cell from all
# the others. As in the paper, we take one data set of ratings and one of votes, each with 5%
# informative censoring, and fit them under the paper's model with several dimensions d.

# %% LPML against d for one data set of ratings and one of votes
panels = plt.subplots(1, 2, figsize=(11, 3.6), layout="constrained")[1]
for ax, design in zip(panels, ["Ratings, 50 x 50", "Votes, 5% informative"], strict=True):
    data, dims = study.data_set(design, 0).data, [2, 3, 4, 6, 10, 20]
    choice = co3.select_dimension(data, dims, co3.Model.paper(), sweeps=150, chains=2, seed=1)
    plot.lpml(choice, ax=ax).set_title(design)
    print(f"{design}: co3 chooses d = {choice.best}.")
plt.show()

# %% [markdown]
# The paper chose d = 3, which `Model()` has too. `Model.paper` scales the prior with d so that
# block means keep their spread, and three dimensions can already express any 3 × 3 table of means.
# The place of the maximum among the larger d therefore says little.

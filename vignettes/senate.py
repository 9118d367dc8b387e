# %% [markdown]
# # The Senate in May 2022
#
# Giampino, Canale and Nipoti introduce CO³ with two weeks of the United States Senate. We fit the
# same roll calls, from [Voteview](https://voteview.com) (Lewis and others), and then set the result
# beside the paper's and beside biclustermd's.

# %%
import numpy as np
import pandas as pd
from support import findings
from support.output import listed, say, show, table
from support.settings import settings

import co3
from co3 import metrics, plot
from co3.adapters import biclustermd, compare, voteview

votes = voteview.load(
    117, "senate", start="2022-05-02", end="2022-05-16", source=settings.source("voteview")
)
print(votes)

# %% [markdown]
# ## How many dimensions?
#
# Each cluster has a vector of d numbers, like an ideal point. LPML measures how well a model
# predicts each cell from all the others; higher is better.

# %%
options = settings.run(sweeps=1000, chains=2)
choice = co3.select_dimension(votes, settings.dimensions(1, 6), seed=1, **options)
show(plot.lpml(choice), "LPML against the dimension d")
findings.dimension(choice, published=3)

# %% [markdown]
# ## The clusters
#
# We go on with the defaults, d = 3 among them, since that is what `co3.fit(votes)` gives you.
# If the verdict is that the run was too short, we take its advice once and extend it.

# %%
fit = co3.fit(votes, seed=1, **settings.run())
if not (fit.diagnostics.converged or settings.quick):
    fit = co3.resume(fit, sweeps=fit.diagnostics.suggested_sweeps, jobs=settings.jobs)
print(fit)
show(plot.heatmap(fit), "The votes, ordered by cluster; absences are white")

# %% [markdown]
# ## Senators and their parties

# %%
show(plot.alluvial(fit, "party"), "Parties against clusters of senators")
halves = fit.coarsen(rows=2).row_labels
table(pd.crosstab(votes.row_info["party"], halves).add_prefix("group "))

# %% tags=["hide-input"]
senators = fit.row_table().assign(absences=votes.missing.sum(axis=1))
republican = (senators["party"] == "Republican").to_numpy()
crossing = (halves == np.bincount(halves[republican]).argmax()) != republican
mixed = int((metrics.contingency(fit.row_labels, republican) > 0).all(axis=1).sum())
say(
    f"Of the {fit.n_row_clusters} clusters, {mixed or 'none'} mix Republicans with others. Merged "
    "into two groups, they "
    + (
        f"are the two caucuses but for {listed(senators['name'][crossing])}."
        if crossing.any()
        else "are exactly the two caucuses, with the independents beside the Democrats."
    )
)

# %% [markdown]
# ## Who is set apart by absence?
#
# co3 treats a missed vote as evidence. To see what that changes, fit again with missingness
# ignored, and ask of each senator how likely they are to share a cluster with the members of the
# largest cluster of their own half of the Senate.

# %%
ignoring = co3.fit(votes, co3.Model(missingness="ignorable"), seed=1, **settings.run())
main = np.array([np.bincount(fit.row_labels[halves == half]).argmax() for half in halves])
peers = (fit.row_labels == main[:, None]) & ~np.eye(len(main), dtype=bool)
senators["ignoring absence"] = np.average(ignoring.row_similarity, axis=1, weights=peers)
senators["counting absence"] = np.average(fit.row_similarity, axis=1, weights=peers)

absent = senators[senators["absences"] >= 3].sort_values("absences", ascending=False)
table(absent[["name", "cluster", "absences", "ignoring absence", "counting absence"]])

# %% tags=["hide-input"]
by_absence = absent["ignoring absence"] > absent["counting absence"] + 0.5
say(
    f"These {len(absent)} senators missed three votes or more. Absence is what sets apart "
    f"{listed(absent['name'][by_absence], 'none of them')}: with it ignored, the chance of "
    "being with the main body is more than 0.5 higher. Read that as a pattern in the record, not "
    "as a motive. Illness and travel leave the same trace as avoiding a vote."
)

# %% [markdown]
# ## Roll calls and their kinds

# %%
show(plot.alluvial(fit, "kind", "columns"), "Kinds of vote against clusters of roll calls")
roll_calls = fit.column_table().groupby("cluster")
overview = roll_calls.agg(first=("date", "min"), last=("date", "max"), votes=("name", "size"))
yeas = fit.coarsen(rows=2).blocks().mean_level
table(overview.assign(**{f"yea in group {half}": shares for half, shares in enumerate(yeas)}))

# %% tags=["hide-input"]
with_kind, with_day = (
    metrics.ari(fit.column_labels, votes.column_info[note]) for note in ("kind", "date")
)
say(
    f"The clusters match the kind of vote at ARI {with_kind:.2f} and the day of the vote at "
    f"{with_day:.2f}, where 0 is chance. Roll calls share a cluster when the same senators vote "
    "yea, and the same ones are away."
)

# %% [markdown]
# The paper describes two groups of roll calls: a large one with nearly all nominations and just
# over half of the motions, and a smaller one of motions and resolutions. Ours, merged into two:

# %%
table(
    pd.crosstab(votes.column_info["kind"], fit.coarsen(columns=2).column_labels).add_prefix(
        "group "
    )
)

# %% [markdown]
# ## Beside the paper
#
# The paper fixes both noise variances, sets the concentrations to 10⁻⁵ for senators and 10⁵ for
# roll calls, and runs one chain of its Algorithm 1. We run exactly that, and also the same model
# with co3's default sampler.

# %%
as_published = co3.Model.paper(3, row_concentration=1e-5, column_concentration=1e5)
fits = {
    "The paper's model, Algorithm 1": co3.fit(
        votes, as_published, seed=1, **settings.algorithm_1()
    ),
    "The paper's model, default sampler": co3.fit(votes, as_published, seed=1, **settings.run()),
    "co3's defaults": fit,
}
findings.beside_the_paper(fits, published=(3, 2))
findings.concentrations(fits["The paper's model, Algorithm 1"], "roll calls", published=2)

# %% tags=["hide-input"]
# The members of the paper's third cluster, from the table in its supplement.
THIRD_CLUSTER = (
    "BLUMENTHAL|DURBIN|FEINSTEIN|FISCHER|JOHNSON|LEE|MARKEY|MORAN|PAUL|RUBIO|SCHATZ|SCOTT, Tim|"
    "SHELBY|WICKER"
)
third = senators["full_name"].str.match(rf"(?:{THIRD_CLUSTER})\b").to_numpy()
across = np.ix_(third & republican, third & ~republican)
differences = np.abs(votes.to_numpy()[across[0]] - votes.to_numpy()[across[1]])
chances = [f"{result.row_similarity[across].max():.2f}" for result in fits.values()]
say(
    "The paper finds two party clusters and a third that joins "
    f"{np.sum(third & republican)} Republicans with {np.sum(third & ~republican)} Democrats. "
    "In our three runs, the highest probability that any of those Republicans shares a cluster "
    f"with any of those Democrats is {listed(chances)}. Such a pair casts the same vote in "
    f"{1 - np.nanmean(differences):.0%} of the roll calls that both attend."
)

# %% [markdown]
# The split by party is common ground. The published numbers of clusters are not what the stated
# model gives, and we have not tuned anything to bring them closer. For a summary as short as the
# paper's, use `coarsen`.
#
# ## Beside biclustermd
#
# biclustermd minimises squared error within blocks and passes over missing cells. It must be told
# the numbers of clusters, so `compare` searches over them. co3 runs at its defaults here, not
# extended.

# %%
if reason := biclustermd.unavailable():
    findings.left_out(reason)
else:
    both = compare.compare(votes, seed=1, **settings.comparison())
    findings.comparison(both, "senators", "roll calls")
    say("biclustermd's clusters of senators, by party:")
    table(pd.crosstab(senators["party"], both.methods[1].row_labels))

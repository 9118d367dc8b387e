# %% [markdown]
# # MovieLens
#
# The paper's second example is a corner of the MovieLens ratings: the most active users, and the
# movies that most of them rated. The ratings are GroupLens's (Harper and Konstan, 2015), as the R
# package dslabs has them; see [their terms](../../data/NOTICE.md).

# %%
import numpy as np
import pandas as pd
from support import findings
from support.output import listed, say, show, table
from support.settings import settings

import co3
from co3 import metrics, plot
from co3.adapters import biclustermd, compare, movielens

ratings = movielens.load(subset="paper", source=settings.source("movielens"))
print(ratings)
show(plot.level_frequencies(ratings), "How often each rating was given")

# %% tags=["hide-input"]
shares, stars = ratings.level_counts / ratings.n_observed, ratings.level_values
say(
    f"{shares[stars >= 3].sum():.0%} of the ratings are three stars or more, and only "
    f"{shares[stars % 1 > 0].sum():.0%} are half stars. The steps of this scale are far from "
    "equally wide, which is why co3 learns the cutoffs between levels by default."
)

# %% [markdown]
# ## How many dimensions?
#
# LPML measures how well a model predicts each cell from all the others; higher is better.

# %%
options = settings.run(sweeps=1000, chains=2)
choice = co3.select_dimension(ratings, settings.dimensions(1, 6), seed=1, **options)
show(plot.lpml(choice), "LPML against the dimension d")
findings.dimension(choice, published=2)

# %% [markdown]
# ## The clusters
#
# We go on with the defaults, d = 3 among them, since that is what `co3.fit(ratings)` gives you.
# If the verdict is that the run was too short, we take its advice once and extend it.

# %%
fit = co3.fit(ratings, seed=1, **settings.run())
if not (fit.diagnostics.converged or settings.quick):
    fit = co3.resume(fit, sweeps=fit.diagnostics.suggested_sweeps, jobs=settings.jobs)
print(fit)
show(plot.heatmap(fit), "The ratings, ordered by cluster; missing ones are white")

# %% [markdown]
# ## Movies and their genres
#
# The model never sees the genres. The last column has the cluster that the paper gives each movie.

# %% tags=["hide-input"]
# The paper's table of movies, by how their titles begin.
PUBLISHED = {
    "Drama/Thriller": "Seven|Pulp|Silence|Shawshank|Sixth|American|Godfather|Matrix|Toy",
    "Adventure/Action": "Brave|Forrest|Speed|Jurassic|Star Wars|Men in|Die|Raiders|Termin|Back to",
    "Journey": r"Fugitive|E\.T\.|Groundhog|Ferris",
    "Satire": "Monty|Goodfellas|Fargo",
}
movies = fit.column_table()
for group, titles in PUBLISHED.items():
    movies.loc[movies["title"].str.match(titles), "in the paper"] = group
movies["genre"] = movies["genres"].str.split("|")
ordered = movies.sort_values(["cluster", "certainty"], ascending=[True, False])
ordered["genres"] = ordered["genre"].str.join(", ")
table(ordered[["cluster", "title", "certainty", "genres", "in the paper"]])

genres = movies.explode("genre")
counts = pd.crosstab(genres["cluster"].to_numpy(), genres["genre"].to_numpy())
commonest = dict(enumerate(counts.idxmax(axis=1).astype(str)))
sizes = np.bincount(fit.column_labels)
say(
    "The commonest genre is "
    + listed(
        f"{genre} in cluster {cluster} ({counts[genre][cluster]} of {sizes[cluster]})"
        for cluster, genre in commonest.items()
    )
    + "."
)

# %% [markdown]
# ## Users: what they like, and what they skip
#
# Each chart is one cluster of users, and each spoke one cluster of movies.

# %%
largest = range(min(8, fit.n_row_clusters))
names = {k: f"{genre} ({counts[genre][k]} of {sizes[k]} movies)" for k, genre in commonest.items()}
show(plot.radar(fit, row_clusters=largest, names=names), "Ratings and gaps by user cluster")

# %% tags=["hide-input"]
overall = fit.coarsen(columns=1).blocks()
mean, gaps = overall.mean_level[largest, 0], overall.missing_rate[largest, 0]
say(
    f"These clusters hold {np.isin(fit.row_labels, largest).sum()} of the {ratings.shape[0]} "
    f"users. Their mean ratings run from {mean.min():.1f} stars (cluster {mean.argmin()}) to "
    f"{mean.max():.1f} (cluster {mean.argmax()}), and the share of movies left unrated from "
    f"{gaps.min():.0%} (cluster {gaps.argmin()}) to {gaps.max():.0%} (cluster {gaps.argmax()}). "
    f"With at most {ratings.shape[1]} ratings each, users are hard to place: their mean certainty "
    f"is {fit.row_certainty.mean():.0%}, against {fit.column_certainty.mean():.0%} for movies."
)

# %% [markdown]
# The gaps help to form these clusters. Whether they also help to predict the *ratings* is another
# question, which held-out cells can answer:

# %%
say(co3.missingness_test(ratings, seed=1, **settings.run()).verdict)

# %% [markdown]
# ## Beside the paper
#
# The paper fixes both noise variances, sets d = 2 and the concentrations to 10⁻⁵ for users and
# 10⁵ for movies, and runs one chain of its Algorithm 1. It does not give its cutoffs;
# `Model.paper` fixes them at normal quantiles. We run that, and also the same model with co3's
# default sampler.

# %%
as_published = co3.Model.paper(2, row_concentration=1e-5, column_concentration=1e5)
fits = {
    "The paper's model, Algorithm 1": co3.fit(
        ratings, as_published, seed=1, **settings.algorithm_1()
    ),
    "The paper's model, default sampler": co3.fit(ratings, as_published, seed=1, **settings.run()),
    "co3's defaults": fit,
}
findings.beside_the_paper(fits, published=(6, 4))
findings.concentrations(fits["The paper's model, Algorithm 1"], "movies", published=4)

# %% tags=["hide-input"]
matches = [metrics.ari(movies["in the paper"], result.column_labels) for result in fits.values()]
say(
    "The published groups of movies match those of our three runs at ARI "
    f"{listed(f'{match:.2f}' for match in matches)}, where 0 is chance and 1 the same partition. "
    "Those groups do not follow from the stated model, and we have not tuned anything "
    "to come closer to them."
)

# %% [markdown]
# ## Beside biclustermd
#
# biclustermd treats stars as numbers and passes over missing cells. It must be told the numbers
# of clusters, so `compare` searches over them. co3 runs at its defaults here, not extended.

# %%
if reason := biclustermd.unavailable():
    findings.left_out(reason)
else:
    both = compare.compare(ratings, seed=1, **settings.comparison())
    findings.comparison(both, "users", "movies")

# %% [markdown]
# # Your own data: from a survey file to a report
#
# You have a file of answers, with one line for each person and some gaps. This page reads such a
# file, clusters people and questions together, checks the result, and writes a report to send on.
#
# The answers are real: a personality survey from the R package psych (see
# [its notice](../../data/NOTICE.md)). We first save some of them the way a survey tool would, in
# words and with notes beside them. With a file of your own, skip this step.

# %%
from pathlib import Path

import numpy as np
import pandas as pd
from support.output import listed, plain, say, show, table
from support.settings import settings

import co3
from co3 import metrics, plot
from co3.adapters import r, report, samples, tables

SCALE = [
    "Very inaccurate",
    "Moderately inaccurate",
    "Slightly inaccurate",
    "Slightly accurate",
    "Moderately accurate",
    "Very accurate",
]

survey = samples.survey().take(np.arange(400))
words = np.array(["No answer", *SCALE])[survey.codes.toarray()]
export = pd.DataFrame(words, columns=survey.column_names)
export.insert(0, "respondent", survey.row_names)
export.insert(1, "gender", survey.row_info["gender"])

folder = Path("co3-demo-survey")
folder.mkdir(exist_ok=True)
export.to_csv(folder / "answers.csv", index=False, sep=";")
table(export.iloc[:3, :5])

# %% [markdown]
# ## Read the file
#
# co3 works out the separator, the header and which columns are answers. It knows the order of
# common scales, but it does not guess what other words mean:

# %%
try:
    tables.read(folder / "answers.csv")
except co3.DataError as error:
    say(f"> {plain(error)}")

# %% [markdown]
# So we say which words mark a gap. We also declare the scale, which keeps a level that nobody
# chose. A *missing* answer is evidence about the person. Had some questions not been put to
# everyone, we would name their mark with `excluded=`, and those cells would count for nothing.

# %%
reading = tables.inspect(folder / "answers.csv", levels=SCALE, missing=["No answer"])
answers = reading.matrix
print(reading.describe())
show(plot.level_frequencies(answers), "How often each answer was given")

# %% [markdown]
# ## Fit, and read the verdict first
#
# No numbers of clusters are needed. The summary ends by saying whether the chains, which start
# from different guesses, came to the same place. If they did not, it says how long to run.

# %%
fit = co3.fit(answers, seed=1, **settings.run())
print(fit)

# %% tags=["hide-input"]
if not fit.diagnostics.converged:
    say(
        "Here they did not: taken one by one, the chains' clusters agree at ARI "
        f"{fit.diagnostics.row_agreement:.2f} on people and {fit.diagnostics.column_agreement:.2f} "
        "on questions. We go on with this run as a first look, and read coarse groups and "
        "certainties. Before publishing, extend it with "
        f"`fit = co3.resume(fit, sweeps={fit.diagnostics.suggested_sweeps})`."
    )

# %% [markdown]
# ## The questions
#
# The survey was built to measure five traits, and a question's first letter names its trait:
# agreeableness, conscientiousness, extraversion, neuroticism and openness. co3 was not told that.

# %%
questions = fit.column_table().join(survey.column_info)
questions["question"] = questions["name"] + ": " + questions["statement"]
table(questions.groupby("cluster")[["question"]].agg(" ".join))

# %% tags=["hide-input"]
traits = questions.groupby("cluster")["trait"].agg(["size", "nunique"])
shared = traits[traits["size"] > 1]
say(
    f"Of the {len(shared)} clusters with more than one question, {np.sum(shared['nunique'] == 1)} "
    "keep to one trait. The ARI with the traits is "
    f"{metrics.ari(questions['trait'], fit.column_labels):.2f}, where 1 is a perfect match and 0 "
    "is chance. This is not a factor analysis: co3 groups questions that are *answered alike*. A "
    "statement and its opposite measure one trait but get opposite answers, and two statements "
    "that nearly everyone accepts get the same answers whatever they measure."
)

# %% [markdown]
# ## The people
#
# People differ by degrees, so their clusters are many and their borders soft. `coarsen` merges
# the most alike clusters into as few groups as you want to describe.

# %%
show(plot.heatmap(fit), "The answers, ordered by cluster")
show(plot.blocks(fit, rows=3), "Mean answer of three groups of people in each question cluster")

# %% tags=["hide-input"]
groups = fit.coarsen(rows=3)
means = groups.blocks().mean_level
widest = int(np.nanargmax(np.nanmax(means, axis=0) - np.nanmin(means, axis=0)))
say(
    f"The groups have {listed(np.bincount(groups.row_labels))} people. They differ most on "
    f"{listed(questions['name'][fit.column_labels == widest])}, where their mean answers are "
    f"{listed(f'{mean:.1f}' for mean in means[:, widest])} on a scale from 0 to {len(SCALE) - 1}. "
    f"Of all {answers.shape[0]} people, {np.sum(fit.row_certainty >= 0.8)} are in their fine "
    f"cluster with a certainty of 80% or more, and {np.sum(fit.row_certainty < 0.5)} with less "
    "than 50%. Publish the certainty with the cluster:"
)

# %%
table(fit.row_table().head())

# %% [markdown]
# ## Does the model describe the data?
#
# Data simulated from the fit should look like the real data. A `p_value` near 0 or 1 marks a
# feature that the model misses.

# %%
table(fit.predictive_check(), digits=3)

# %% [markdown]
# ## Keep it and send it on
#
# The report is one HTML file that needs no network. `fit.npz` reloads with `co3.load`, and
# `fit.rds` with R's `readRDS`.

# %%
report.write(fit, folder / "report.html", nouns=("people", "questions"), overwrite=True)
fit.save(folder / "fit.npz", overwrite=True)
r.write_rds(fit, folder / "fit.rds", overwrite=True)
print(*sorted(path.name for path in folder.iterdir()))

# %% [markdown]
# From a shell, one command reads, fits and writes the report:
#
# ```sh
# co3 fit answers.csv --out results --seed 1 --missing "No answer"
# ```

# %% [markdown]
# # Several scales and weights: the General Social Survey
#
# Real questionnaires mix scales, put some questions to only part of the sample, and come with
# weights. This page takes one from its file to a table for a paper.
#
# The data is part of the General Social Survey of 2016 (NORC at the University of Chicago), as
# Kieran Healy's R package [socviz](https://github.com/kjhealy/socviz) has it. Save `gss_sm.rda`
# from that package's folder `data`, and give its path below. R is not needed.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import co3
from co3.adapters import tables

pd.set_option("display.max_columns", None, "display.width", 150)  # print tables whole

FILE = "gss_sm.rda"

# %% [markdown]
# ## Name the scales
#
# Questions that share a scale form a *section*. `sections="auto"` proposes some, but which
# questions define the groups is a choice of substance, so we name them: schooling, political views,
# party, happiness, and whether marijuana should be legal. Here each has a scale of its own; for
# several questions on one scale, give a list. All other columns become notes. "Other Party" has no
# place between Democrat and Republican, so we count it as no answer.

# %%
sections = {
    "schooling": "degree",
    "views": "polviews",
    "party": "partyid",
    "happiness": "happy",
    "marijuana": "grass",
}
reading = tables.inspect(FILE, sections=sections, missing="Other Party")
print(reading.describe())
survey = reading.matrix

# %% [markdown]
# ## Not asked is not the same as not answered
#
# co3 takes a gap as evidence about the person, so look at where the gaps are. The survey has three
# versions of its questionnaire, called ballots. This is the share of gaps in each:

# %%
gaps = pd.DataFrame(survey.missing, columns=survey.column_names)
ballot = survey.row_info["ballot"]
print(gaps.groupby(ballot).mean().round(2))

# %% [markdown]
# Nobody with ballot A was asked about marijuana. Left as they are, those gaps would sort people by
# the version that they were handed. We *exclude* every question that a whole ballot lacks.

# %%
not_asked = gaps.groupby(ballot).transform("all")
survey = survey.exclude(*np.nonzero(not_asked.to_numpy()))
print(f"{survey.n_missing:,} cells are missing and {survey.n_excluded:,} excluded.")

# %% [markdown]
# ## Fit, and choose the groups
#
# So few answers say little about each person, so read the verdict before going on. Groups that
# have not settled are provisional, and so is all that follows. We need no fine clusters.

# %%
fit = co3.fit(survey, seed=1)
print(fit.diagnostics.verdict)

# %% [markdown]
# co3 chooses the number of groups by [a fixed rule](../../docs/groups.md). The table shows what
# other numbers would give; one with a low `agreement` would change with the seed.

# %%
groups = fit.groups()
people = groups.side("rows")
print(people.reason, people.shape)
print(groups.row_choices.round(2))

# %% [markdown]
# ## What each group answers
#
# The fit itself is unweighted. Weights enter wherever a group is described, so that its size and
# its answers speak of the population. This survey's weights are in the note `wtssall`.

# %%
sizes = groups.sizes(weights="wtssall")
print(sizes.assign(unweighted=groups.sizes()["share"]).round(3))

# %% [markdown]
# The answers that most set each group apart, with their share in the group and among the others:

# %%
apart = groups.distinctive(top=2, weights="wtssall")
print(apart[["group", "name", "answer", "share", "others"]].round(2))

# %% Each group's weighted mean answer to each question
co3.plot.group_profiles(fit, weights="wtssall")
plt.show()

# %% [markdown]
# ## Who is in each group: a table for a paper
#
# Five answers cannot place everyone for sure. Comparing the assigned groups would blur their
# differences, since each holds some people who belong to another. `relate` corrects for that, and
# leaves out people for whom the note is blank.


# %%
def line(table: pd.DataFrame, column: str = "estimate", times: int = 100) -> pd.Series:
    """One line of the table: each group's estimate, with its 95% interval."""
    numbers = table.set_index("group")[[column, "low", "high"]] * times
    return numbers.apply(lambda row: "{:.0f} ({:.0f} to {:.0f})".format(*row), axis=1)


def share(note: str, value: str) -> pd.Series:
    shares = groups.relate(note, weights="wtssall", categorical=True)
    return line(shares[shares["value"] == value])


lines = {
    "Respondents": sizes["members"].astype(str),
    "Share of adults, %": line(sizes, "share"),
    "Mean age": line(groups.relate("age", weights="wtssall"), times=1),
    "Women, %": share("sex", "Female"),
    "Married, %": share("marital", "Married"),
    "No religion, %": share("religion", "None"),
    "Chose Obama in 2012, % of voters": share("pres12", "Obama"),
}
table = pd.DataFrame(lines).T.add_prefix("Group ").rename_axis("Weighted, with 95% intervals")
table.to_csv("table1.csv")
print(table)

# %% [markdown]
# The intervals reflect the weights and the doubt about who is in which group. They do not know of
# the survey's strata and sampling clusters, which usually widen intervals further.
#
# A reader who knows latent class analysis will look for the classification table: for the people
# assigned to each group, their mean probability of each.

# %%
print(groups.classification().add_prefix("group ").round(2))

# %% [markdown]
# ## The paragraph on method
#
# The fit writes it, and you add what only you know: which questions you chose, and why.
# [Reporting in a paper](../../docs/reporting.md) has a checklist.

# %%
print(fit.methods(weights="wtssall", nouns=("respondents", "questions")))

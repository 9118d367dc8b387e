# %% [markdown]
# # The House of Commons, where absence is common
#
# Members of the British Parliament miss many of its votes, which are called divisions. Ministers
# travel, opponents agree to stay away in pairs, and a party may sit a vote out. A method that takes
# absence for an opinion sorts members by attendance; one that ignores it loses what it says. This
# page finds groups by how members vote, and then asks what their absences add.
#
# The votes are from [The Public Whip](https://www.publicwhip.org.uk), under the
# [Open Database Licence](https://opendatacommons.org/licenses/odbl/). Save its vote matrix of the
# Parliament of 2024, a `.dat` and a `.txt` file, and give their paths below. The files grow with
# each division, so your numbers will differ from these.

# %%
import html
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import co3
from co3.adapters import tables

pd.set_option("display.max_columns", None, "display.width", 150)  # print tables whole

DIVISIONS, MEMBERS = Path("votematrix-2024.dat"), Path("votematrix-2024.txt")

# %% [markdown]
# ## Read the divisions
#
# The file has a line for each division and a column for each member, so we turn it. Tellers, who
# count the votes, have codes of their own (1 and 5), and we put them with their side. -9 is absent,
# and 3 is voting both ways, a way to abstain. The other file has the members' names and parties.

# %%
meanings = {1: "aye", 2: "aye", 4: "no", 5: "no"}
coded = tables.read(DIVISIONS, recode=meanings, missing=[-9, 3], transpose=True)

lines = MEMBERS.read_text(encoding="utf-8").splitlines()
header = next(at for at, line in enumerate(lines) if line.startswith("mpid\t"))
members = pd.read_csv(MEMBERS, sep="\t", skiprows=header, index_col="mpid")
members = members.loc[[int(name.removeprefix("mpid")) for name in coded.row_names]]

votes = co3.OrdinalMatrix.from_codes(
    coded.codes,
    coded.levels,
    row_names=members["firstname"] + " " + members["surname"],
    row_info={"party": members["party"].to_list()},
    column_names=coded.column_info["voteno"],
    column_info={
        "date": coded.column_info["date"].to_list(),
        "text": coded.column_info["Bill"].map(html.unescape).to_list(),
    },
)
dates = votes.column_info["date"]
print(f"{votes.shape[0]} members, {votes.shape[1]} divisions, {dates.min()} to {dates.max()}.")
print(f"{votes.missing.mean():.0%} of the votes are missing.")

# %% [markdown]
# ## Groups by how members vote
#
# The fit never sees the parties. Its verdict also speaks of *fine clusters*, the model's own
# division into dozens, which need not settle for this page.

# %%
fit = co3.fit(votes, seed=1)
print(fit.diagnostics.verdict)

groups = fit.groups()
print(groups.side("rows").reason, groups.side("rows").shape)
party = votes.row_info["party"]
print(pd.crosstab(party, groups.row_labels).add_prefix("group "))

# %% The divisions, ordered by group; absences are white
co3.plot.heatmap(fit, names=False)
plt.show()

# %% [markdown]
# What sets each group apart: the share of its members who voted so, against that of the others.
# Both count only those who voted. Several divisions can have one title, so we give their numbers.

# %%
apart = groups.distinctive(top=2).rename(columns={"name": "division"})
print(apart[["group", "division", "text", "answer", "share", "others"]].round(2))

# %% [markdown]
# ## The smaller parties
#
# The rule that chooses the number of groups looks for large, clear divisions. Where you know that
# there are small parties, ask for more groups. Nothing is sampled again, and co3 warns if the data
# cannot support so many.

# %%
print(groups.row_choices.round(2))
six = fit.groups(rows=6)
print(pd.crosstab(party, six.row_labels).add_prefix("group "))

# %% Members on a map, coloured by party
co3.plot.group_map(fit, groups=six, color="party")
plt.show()

# %% [markdown]
# ## What absence adds
#
# Absence informs every fit. By default, though, two members are alike if they would *vote* alike.
# With `by="absence"` they are alike if they miss the same divisions, and `by="both"` counts both.
# The adjusted Rand index (ARI) says how well each kind of group matches the parties: 1 is exactly,
# and 0 no better than chance.

# %%
if absence := groups.absence():  # None where no cell is missing
    print(absence.sentence)
for by in ("answers", "both", "absence"):
    labels = fit.groups(rows=6, by=by).row_labels
    print(f"Six groups by {by}: ARI {co3.metrics.ari(labels, party):.2f} with the parties")

# %% [markdown]
# Here are the groups by absence alone, with the share of divisions that their members missed.

# %%
attendance = fit.groups(by="absence").row_table().assign(missed=votes.missing.mean(axis=1))
overview = attendance.groupby("group").agg(
    members=("name", "size"),
    missed=("missed", "mean"),
    parties=("party", lambda x: ", ".join(f"{n} {p}" for p, n in x.value_counts().head(3).items())),
)
print(overview.round(2))

# %% [markdown]
# ## Members who seldom vote
#
# A member with few votes is placed partly by those votes, and partly by who else was away at the
# same times. Look at such members before you publish their groups.

# %%
cast = votes.shape[1] - votes.missing.sum(axis=1)
seldom = groups.row_table().assign(votes=cast).nsmallest(12, "votes")
print(seldom.set_index("name")[["party", "votes", "group", "certainty"]].round(2))

# %% [markdown]
# co3 sees only that a vote is missing, and not why. The Deputy Speakers do not vote, by convention.
# And in these files a member who leaves a party gets a second record, so each of the two looks
# absent for part of the time. Where you know that someone *could* not vote, mark those cells with
# `votes.exclude(rows, columns)`, and they count for nothing. [The survey with weights](gss.md) does
# so for questions that were not asked.

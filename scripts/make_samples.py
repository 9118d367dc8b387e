"""Make the samples in data/ from R packages.

    apt-get install r-cran-pscl r-cran-dslabs r-cran-psych
    python scripts/make_samples.py [FOLDER]

R exports each data set in a layout that co3's own adapters read, so that the samples have the
names and notes of any other download.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from co3.adapters import movielens, tables, voteview
from co3.matrix.ordinal import OrdinalMatrix

EXPORT = r"""
export <- function(table, name) write.csv(table, name, row.names = FALSE, na = "")

data(s109, package = "pscl")
who <- s109$legis.data
what <- s109$vote.data
export(data.frame(
  icpsr = who$icpsrLegis, chamber = ifelse(who$state == "USA", "President", "Senate"),
  bioname = sub(" \\(.*", "", rownames(s109$votes)),
  party_code = who$partyCode, state_abbrev = who$state
), "S109_members.csv")
export(data.frame(
  rollnumber = seq_len(s109$m), date = what$date, session = what$session,
  clerk_rollnumber = what$number, vote_question = what$question, vote_desc = what$description,
  vote_result = what$result, bill_number = ifelse(what$bill == "n/a", NA, as.character(what$bill))
), "S109_rollcalls.csv")
export(data.frame(
  rollnumber = c(col(s109$votes)), icpsr = who$icpsrLegis[row(s109$votes)],
  cast_code = c(s109$votes)
), "S109_votes.csv")

data(movielens, package = "dslabs")
save(movielens, file = "movielens.rda")

data(bfi, package = "psych")
write.csv(bfi, "bfi.csv", na = "")
export(stack(bfi.keys), "keys.csv")
writeLines(as.character(tools::Rd_db("psych")[["bfi.Rd"]]), "bfi.Rd", sep = "")
"""
TRAITS = {
    "A": "agreeableness",
    "C": "conscientiousness",
    "E": "extraversion",
    "N": "neuroticism",
    "O": "openness",
}
GENDERS = {1: "male", 2: "female"}
EDUCATION = {
    1: "some high school",
    2: "finished high school",
    3: "some college",
    4: "college graduate",
    5: "graduate degree",
}


def survey(folder: Path) -> OrdinalMatrix:
    people = pd.read_csv(folder / "bfi.csv", index_col=0)
    items, keys = list(people.columns[:25]), set(pd.read_csv(folder / "keys.csv")["values"])
    manual = (folder / "bfi.Rd").read_text()
    return OrdinalMatrix(
        people[items].to_numpy(float),
        levels=range(1, 7),
        row_names=[f"respondent {number}" for number in people.index],
        column_names=items,
        row_info={
            "gender": people["gender"].map(GENDERS),
            "education": people["education"].map(EDUCATION),
            "age": people["age"],
        },
        column_info={
            "trait": [TRAITS[item[0]] for item in items],
            "reversed": [f"-{item}" in keys for item in items],
            "statement": [_statement(manual, item) for item in items],
        },
    )


def _statement(manual: str, item: str) -> str:
    entry = manual.partition(f"\\item{{\\code{{{item}}}}}{{")[2]
    return entry.partition("(q_")[0].strip()


def main(target: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "export.R").write_text(EXPORT)
        subprocess.run(["Rscript", "export.R"], cwd=folder, check=True)
        samples = {
            "senate": voteview.load(109, "senate", source=folder),
            "movies": movielens.load(source=folder),
            "survey": survey(folder),
        }
    for name, matrix in samples.items():
        tables.write(matrix, target / f"{name}.csv", overwrite=True)
        print(name, matrix)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "data")

"""Invented exports: a block of answers among the other columns that real ones have."""

import csv
from dataclasses import dataclass

import numpy as np
import pandas as pd

SCALES = [
    [1, 2, 3, 4, 5],
    [1, 2, 3, 4, 5],
    [1, 2, 3, 4],
    [1, 2, 3, 4, 5, 6, 7],
    [0, 1, 2, 3],
    list(range(11)),
    [0, 1],
    [-1, 0, 1],
    ["No", "Yes"],
    ["Never", "Rarely", "Sometimes", "Often", "Always"],
    ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"],
    ["1 Not at all", "2 Hardly", "3 Partly", "4 Fully"],
]
TOPICS = "pay team hours desk canteen travel leave tools safety noise light parking pace trust"
STYLES = ["q{n}", "Q7_{n}", "item_{topic}", "{topic}", "How do you find the {topic}?", "{n}"]
REMARKS = ["", "", "", "Fine", "Too long, sorry", "none really", "see above", "5 stars", "ok"]


@dataclass
class Export:
    frame: pd.DataFrame
    answers: list[str]
    second_header: list[str] | None

    def write(self, path):
        with path.open("w", newline="", encoding="utf-8") as file:
            lines = self.frame.astype(object).where(self.frame.notna(), "").to_numpy().tolist()
            csv.writer(file).writerows(filter(None, [list(self.frame), self.second_header, *lines]))
        return path

    def is_read_as(self, matrix):
        if list(matrix.column_names) != self.answers or matrix.shape[0] != len(self.frame):
            return False
        cells = np.array([None, *matrix.levels], dtype=object)[matrix.codes.toarray()]
        block = self.frame[self.answers].astype(object)
        return cells.tolist() == block.where(block.notna(), None).to_numpy().tolist()


def export(rng):
    height, width = rng.choice([25, 40, 80, 200]), rng.integers(4, 15)
    style, scale = STYLES[rng.integers(len(STYLES))], SCALES[rng.integers(len(SCALES))]
    names = [style.format(n=n, topic=t) for n, t in enumerate(TOPICS.split()[:width], 1)]
    columns = list(zip(names, _answers(rng, height, width, scale), strict=True))
    if rng.random() < 0.15:
        timers = [(f"{name}_time", _timer(rng, height)) for name in names]
        pairs = zip(columns, timers, strict=True)
        columns = [c for pair in pairs for c in pair] if rng.random() < 0.5 else columns + timers
    kinds = [kind for kind in CLUTTER if rng.random() < 0.3]
    for choices, make in [kinds[at] for at in rng.permutation(len(kinds))]:
        column = str(rng.choice(choices.split("|"))), make(rng, height)
        columns.insert(0 if rng.random() < 0.6 else len(columns), column)
    if style == "{n}" or rng.random() < 0.7:
        choices, make = IDS[rng.integers(len(IDS))]
        columns.insert(0, (str(rng.choice(choices.split("|"))), make(rng, height)))
    frame = pd.DataFrame(dict(columns))
    second = [None, None, ["Response"] * frame.shape[1], [f"Please tell us: {n}" for n in frame]]
    return Export(frame, names, None if style == "{n}" else second[rng.integers(4)])


def _answers(rng, height, width, scale):
    """People and questions differ, so that some columns are skewed and lack a level."""
    leaning = rng.normal(0, 0.7, (height, 1)) * rng.choice([-1, 1], width)
    latent = leaning + rng.normal(0, 0.5, width) + rng.normal(0, 0.8, (height, width))
    cuts = np.linspace(-2, 2, len(scale) + 1)[1:-1]
    cells = np.array(scale, dtype=object)[np.searchsorted(cuts, latent)]
    cells[rng.random(cells.shape) < rng.choice([0, 0.05, 0.2])] = None
    kind = "Int64" if isinstance(scale[0], int) else object
    return [pd.array(column, dtype=kind) for column in cells.T]


def _times(rng, height):
    seconds = np.sort(rng.integers(0, rng.choice([600, 900_000]), height))
    return (pd.Timestamp("2030-03-01") + pd.to_timedelta(seconds, "s")).astype(str)


def _timer(rng, height):
    return rng.lognormal(rng.choice([2, 4, 8]), 0.6, height).round(rng.choice([0, 3]))


def _skewed(rng, height):
    shares = rng.uniform(0.4, 0.8) ** np.arange(rng.integers(3, 13))
    return rng.choice(len(shares), height, p=shares / shares.sum()) + 1


IDS = [
    ("id|participant|Teilnehmer", lambda rng, n: np.arange(1, n + 1)),
    ("ResponseId|token", lambda rng, n: [f"R_{k:x}z" for k in rng.choice(1 << 30, n, False)]),
    ("Respondent ID|case", lambda rng, n: rng.choice(10**6, n, replace=False) + 10**6),
]
CLUTTER = [
    ("StartDate|Timestamp|opened", _times),
    ("EndDate|closed", _times),
    ("Duration (in seconds)|testelapse|took", _timer),
    ("n_visits|children|logins", lambda rng, n: rng.poisson(rng.choice([1.5, 4, 12]), n)),
    ("education|father_school|sector", _skewed),
    ("race|tobacco|dwelling", _skewed),
    ("gender|sex", lambda rng, n: rng.integers(1, 3, n)),
    ("age|leeftijd", lambda rng, n: rng.integers(18, 80, n)),
    ("weight|w8", lambda rng, n: rng.lognormal(0, 0.4, n).round(4)),
    ("office|party", lambda rng, n: rng.choice(["North", "South", "East"], n)),
    ("Any other comments?|why", lambda rng, n: rng.choice(REMARKS[: rng.choice([1, 9])], n)),
    ("Finished", lambda rng, n: rng.random(n) < 0.9),
    ("wave|period", lambda rng, n: np.arange(n) * rng.integers(2, 13) // n + 1),
]

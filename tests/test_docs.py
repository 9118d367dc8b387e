"""The manual's examples run, and its links lead somewhere."""

import re
from dataclasses import replace
from pathlib import Path
from unittest import mock

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot

from co3.adapters import report
from co3.fitting import entry, schedule

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]
SWEEPS = 8


def examples(page):
    blocks = re.findall(r"(<!-- not run -->\n)?```python\n(.*?)```", page.read_text("utf-8"), re.S)
    return [code for marked, code in blocks if not marked]


@pytest.fixture
def short_runs(monkeypatch):
    """A page's options are checked as they stand, and then its run is cut short."""

    def shortened(*arguments):
        chosen = schedule.choose_schedule(*arguments)
        return replace(chosen, sweeps=SWEEPS, burn_in=SWEEPS // 2, thin=1, limit=SWEEPS)

    def resumed(source, sweeps=None, until=None, **options):
        return entry.resume(source, sweeps=SWEEPS + 2, **options)

    monkeypatch.setattr(entry, "choose_schedule", shortened)
    monkeypatch.setattr("co3.resume", resumed)
    monkeypatch.setattr("joblib.cpu_count", lambda *_, **__: 1)


@pytest.mark.filterwarnings("ignore::co3.FitWarning")
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, short_runs, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    if page.name != "getting-started.md":  # A report takes seconds, and has tests of its own.
        monkeypatch.setattr(report, "write", mock.create_autospec(report.write))
    namespace = {}
    with pd.option_context("display.max_columns", 0, "display.width", 80):  # Pages set these.
        for code in examples(page):
            exec(compile(code, page.name, "exec"), namespace)
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]

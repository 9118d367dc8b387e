import json
import pickle
import re

import numpy as np
import pytest
from posterior_cases import fit_of, varied_fit

from co3 import Model, OrdinalMatrix

NAMES = ["<script>alert(1)</script>", "=1+1", "$x^$", "李\x1b[2J\n"]


@pytest.fixture
def named_fit():
    notes = {"name": list("abcd"), "name_note": list("efgh"), "party": list("RRDD")}
    data = OrdinalMatrix(
        [["<b>", "<b>", None], ["<b>", "yes", "yes"], ["yes"] * 3, [None] * 3],
        levels=["<b>", "yes"],
        row_names=NAMES,
        row_info=notes,
    )
    return fit_of(np.tile([0, 0, 1, 2], (2, 200, 1)), data=data)


def test_row_table_keeps_notes_whose_names_clash(named_fit):
    table = named_fit.row_table()
    ours = ["name", "cluster", "certainty", "group_of_2", "group", "group_certainty"]
    assert list(table) == [*ours, "name_note_note", "name_note", "party", "answers"]
    assert table["name"].tolist() == NAMES
    assert table["name_note_note"].tolist() == list("abcd")
    assert table["group_of_2"].tolist() == named_fit.coarsen(rows=2).row_labels.tolist()
    assert list(named_fit.column_table()) == [*ours[:3], *ours[4:], "answers"]


def test_block_table_lists_every_layer():
    fit = varied_fit()
    table = fit.block_table().set_index(["layer", "row_cluster", "column_cluster"])
    assert table.loc[("room", 1, 0), "share_1"] == fit.blocks("room").level_shares[1, 0, 1]
    assert (
        table[["observed", "missing", "excluded"]].sum(axis=1).equals(table.rows * table["columns"])
    )


def test_names_stay_text(named_fit):
    page, text = named_fit._repr_html_(), str(named_fit)
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert "<b>" not in page
    assert all(name in text for name in NAMES[:3])
    assert "\x1b" not in text


def test_the_text_gives_each_cluster_and_the_verdict(named_fit):
    lines = [" ".join(line.split()) for line in str(named_fit).splitlines()]
    assert "3 row clusters (95% of draws have 3)" in lines
    assert "0 2 100% 0.40 17% <script>alert(1)</script>; =1+1" in lines
    assert any(line.startswith("2 1 100% - 100% 李") for line in lines)
    assert named_fit.diagnostics.verdict in " ".join(lines)


@pytest.mark.parametrize("missingness", ["informative", "ignorable"])
@pytest.mark.parametrize("values", [[[1]], [[1, None], [None, None]], [[0, 1], [1, 0]]])
@pytest.mark.parametrize("draws", [1, 5])
def test_every_summary_copes_with_the_least_data(values, missingness, draws):
    data = OrdinalMatrix(values)
    labels = np.tile(np.arange(len(values)), (1, draws, 1))
    fit = fit_of(labels, labels, data, Model(1, missingness=missingness))
    summary = json.loads(json.dumps(fit.summary(), allow_nan=False))
    assert summary["lpml"] <= 0
    assert not re.search(r"\bnan\b", str(fit))
    assert not fit.predictive_check().isna().any(axis=None)
    assert not np.isnan(fit.impute()).any()
    assert fit.classify_rows(data).sum(axis=1) == pytest.approx(1)
    assert len(fit.block_table()) == np.size(values)


def test_a_fit_pickles_with_its_summaries():
    fit = varied_fit()
    summary = fit.summary()
    assert pickle.loads(pickle.dumps(fit)).summary() == summary


def test_cached_arrays_cannot_be_changed_by_mistake():
    with pytest.raises(ValueError, match="read-only"):
        varied_fit().row_labels[0] = 5


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_traces_name_what_was_learned_and_reach_arviz():
    fit = varied_fit()
    assert np.array_equal(fit.traces["missingness_variance[room]"], fit.draws.variances[..., 3])
    assert np.array_equal(fit.traces["cutoff_1[room]"], fit.draws.cutoffs[..., 3])
    assert "row_concentration" not in fit.traces
    posterior = fit.to_arviz().posterior
    assert np.array_equal(posterior["row_clusters"], fit.row_draws.max(axis=2) + 1)
    assert posterior["total_log_likelihood"].dims == ("chain", "draw")


def test_long_names_stay_distinct_in_the_text():
    stem = "How much do you agree with the following statement about your work? - "
    data = OrdinalMatrix(
        [[1, 2], [2, 1]],
        row_names=["A" + " very" * 20 + " long name (1999)", "Bo"],
        column_names=[stem + "My pay is fair", stem + "I am heard"],
    )
    text = str(fit_of(np.tile([0, 1], (2, 30, 1)), np.zeros((2, 30, 2)), data=data))
    assert "...My pay is fair; ...I am heard\n" in text
    assert re.search(r"  A very (very )+very\.\.\.[a-z ]*name \(1999\)\n", text)

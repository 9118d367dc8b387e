import numpy as np
import pandas as pd
import pytest
from support import study, study_views


@pytest.fixture
def small(monkeypatch):
    designs = dict(list(study.DESIGNS.items())[:1]) | {
        "Absence only": study.DESIGNS["Absence only"]
    }
    monkeypatch.setattr(study, "DESIGNS", designs)


def test_all_designs_advance_evenly(tmp_path):
    first = study.Study(tmp_path).tasks()[: len(study.DESIGNS) * len(study.METHODS)]
    assert {task.data_set for task in first} == {0}
    assert len(set(first)) == 32


def test_a_stopped_study_resumes_without_repeating_and_keeps_quick_runs_apart(
    small, tmp_path, monkeypatch
):
    measured, measure = [], study.measure

    def stop_once(task, quick):
        measured.append(task)
        if len(measured) == 2:
            raise KeyboardInterrupt
        return measure(task, quick)

    monkeypatch.setattr(study, "measure", stop_once)
    runs = study.Study(tmp_path, 1, ["paper"], quick=True)
    with pytest.raises(KeyboardInterrupt):
        runs.run(jobs=1)
    assert len(runs.results()) == len(runs.pending()) == 1
    runs.run(jobs=1)
    first, second = runs.tasks()
    assert measured == [first, second, second]
    assert runs.results()["bari"][1] == measure(second, quick=True)["bari"]
    assert len(study.Study(tmp_path, 1, ["paper"]).pending()) == 2


def test_methods_are_compared_only_on_data_sets_that_both_have_done():
    results = pd.DataFrame(
        {
            "design": "Absence only",
            "data_set": [0, 1, 2, 0, 1],
            "method": ["default"] * 3 + ["paper"] * 2,
            "bari": [0.5, 0.6, 1.0, 0.8, 0.8],
        }
    )
    differences = study_views.paired(results, "default", "paper")
    assert differences.loc["Absence only"].tolist() == pytest.approx([2, -0.25, 0.05])
    verdict = study_views.standings(differences, "default", "paper")
    assert verdict == "The difference is unclear in every design."
    differences["Data sets"] = 20
    verdict = study_views.standings(differences, "default", "paper")
    assert verdict == "**Algorithm 1** is clearly ahead in every design."
    assert study_views.paired(results, "default", "ten-starts").empty


def test_the_record_stands_for_runs_on_another_machine_until_they_are_forgotten(tmp_path):
    record = tmp_path / "runs.csv"
    record.write_text(
        "design,data_set,method,bari\n"
        '"Ratings, 50 x 50",0,paper,0.25\n"Ratings, 50 x 50",7,paper,0.5\n'
        "Absence only,0,one-start,0.75\n"
    )
    runs = study.Study(tmp_path / "cache", 1, ["paper"], record=record)
    assert runs.results()["bari"].tolist() == [0.25]
    assert runs.pending() == runs.tasks()[1:]
    runs.write(record)
    assert pd.read_csv(record)["bari"].tolist() == [0.75, 0.25, 0.5]
    runs.forget("paper")
    assert pd.read_csv(record)["method"].tolist() == ["one-start"]
    assert runs.pending() == runs.tasks()


def test_a_true_cluster_counts_for_one_group_only():
    assert study.placed_rightly(np.array([1, 1, 0, 0, 2, 2]), np.array([0, 0, 1, 1, 1, 1])) == 4 / 6

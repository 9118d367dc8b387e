"""Fits that release 0.1.0 wrote open whole, and go on. Its tables are tested with the readers."""

import json
from dataclasses import fields

import numpy as np
import pytest
import released_interface as interface

import co3

FITS = interface.FOLDER / "fits"
RELEASED = json.loads((interface.FOLDER / "fits.json").read_text())


@pytest.mark.parametrize("name", RELEASED)
def test_a_stored_fit_opens_whole_and_gives_the_same_results(name, tmp_path):
    co3.load(FITS / name).save(tmp_path / name)
    released = RELEASED[name]
    for fit in (co3.load(FITS / name), co3.load(tmp_path / name)):
        with np.load(FITS / name) as archive:
            for field in fields(fit.draws):
                stored = archive[f"draws.{field.name}"]
                np.testing.assert_array_equal(getattr(fit.draws, field.name), stored)
        found = interface.contents(fit)
        for key in ("matrices", "labels", "converged"):
            assert found[key] == released[key]
        for key in ("run", "model"):
            assert {setting: found[key][setting] for setting in released[key]} == released[key]
        assert found["numbers"] == pytest.approx(released["numbers"])


@pytest.mark.parametrize(
    ("name", "asked", "sweeps", "draws"),
    [
        ("blocks.npz", 44, 44, 24),
        ("gibbs.npz", 10, 10, 6),
        ("layers.npz", 20, 20, 6),
        ("interrupted.npz", None, 30, 15),
    ],
)
def test_a_stored_run_goes_on_from_its_draws(name, asked, sweeps, draws):
    before, after = co3.load(FITS / name), co3.resume(FITS / name, sweeps=asked, jobs=1)
    assert (after.run.sweeps, after.run.interrupted) == (sweeps, False)
    assert after.row_draws.shape[:2] == (2, draws)
    kept = before.row_draws.shape[1]
    np.testing.assert_array_equal(after.row_draws[:, :kept], before.row_draws)
    np.testing.assert_array_equal(after.draws.log_likelihood[:, :kept], before.draws.log_likelihood)


def test_a_default_run_that_was_stopped_in_burn_in_is_finished(monkeypatch):
    for test in ("converged", "groups_settled", "predictions_settled"):
        monkeypatch.setattr(co3.Diagnostics, test, True)
    assert co3.load(FITS / "default-run.npz").run.interrupted
    finished = co3.resume(FITS / "default-run.npz", jobs=1)
    assert (finished.run.sweeps, finished.run.interrupted) == (160, False)
    assert finished.row_draws.shape[1] == 80

import numpy as np
import pytest

import co3

SHORT = {"sweeps": 80, "chains": 2, "seed": 1, "jobs": 1}


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_the_rank_is_found(rank):
    data = co3.simulate.separated(60, 6, rank=rank, seed=rank).data
    choice = co3.select_dimension(data, range(1, 5), **SHORT)
    assert choice.best == choice.fit.model.dim == rank
    assert choice.table.query("chosen").dim.tolist() == [rank]
    assert (choice.error > 0).all() and np.isfinite(choice.lpml).all()
    assert f"dim={rank}" in str(choice)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dims": []}, "dims is empty"),
        ({"dims": [0, 1]}, "dims must be"),
        ({"checkpoint": "run.npz"}, "One checkpoint"),
        ({"model": co3.Model(row_prior=co3.MatrixNormal(np.ones((3, 2))))}, "dim is 1"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(ValueError, match=message):
        co3.select_dimension([[1, 2], [2, 1]], **options)

import numpy as np
import pytest

from co3.samplers.proposals.filled_slots import FilledSlots


@pytest.mark.parametrize(("clusters", "rate"), [(3, 0.0), (3, 1.0), (2000, 1.0)])
def test_sums_by_mean_are_those_over_all_slots(clusters, rate):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rate, (clusters, 40)).astype(float)
    slot_mean, tables = rng.integers(7, size=40), rng.standard_normal((2, 40))
    filled = FilledSlots.of(counts, slot_mean, 7)
    for found, table in zip(filled.sums(filled.slots, *tables), tables, strict=True):
        assert found.dtype == float
        np.testing.assert_allclose(found, (counts * table) @ np.eye(7)[slot_mean], atol=1e-12)

import numpy as np
import pytest
from scipy import stats

from co3.samplers.proposals.student_t import Proposal

COPIES, SIZE = 20_000, 3
PRECISION = np.array([[2.0, 0.9, 0.0], [0.9, 1.0, -0.4], [0.0, -0.4, 5.0]])


@pytest.fixture
def proposal():
    return Proposal.around(np.tile(PRECISION, (COPIES, 2, 1, 1)), np.ones((COPIES, 2, SIZE, 1)))


def test_overrelaxed_steps_keep_q(proposal):
    rng = np.random.default_rng(1)
    factors = proposal.draw(rng)
    for _ in range(10):
        factors = proposal.opposite(rng, factors, -0.85)
    scaled = proposal.distances(factors).ravel() / SIZE
    assert stats.kstest(scaled, stats.f(SIZE, proposal.freedom).cdf).pvalue > 0.001


def test_an_overrelaxed_step_has_the_correlation_that_was_asked_for(proposal):
    rng = np.random.default_rng(1)
    before = proposal.draw(rng)
    after = proposal.opposite(rng, before, -0.85)
    correlations = stats.pearsonr(before, after, axis=0).statistic
    assert correlations == pytest.approx(np.full(2 * SIZE, -0.85), abs=0.01)

import numpy as np
import pytest

from co3.samplers.proposals import small_matrices


@pytest.fixture(params=[(3, 2, 8), (150, 2, 1), (150, 2, 3), (70, 3, 8)])
def matrices(request):
    *stack, size = request.param
    factors = np.random.default_rng(0).standard_normal((*stack, size, size))
    return 1000 * factors @ factors.mT + np.eye(size)


def test_solutions_are_lapacks(matrices):
    vectors = np.random.default_rng(1).standard_normal((*matrices.shape[:-1], 1))
    expected = np.linalg.solve(matrices, vectors)
    np.testing.assert_allclose(small_matrices.solve(matrices, vectors), expected, atol=1e-10)


def test_roots_are_lapacks(matrices):
    root, inverse = small_matrices.roots(matrices)
    np.testing.assert_allclose(root, np.linalg.cholesky(matrices), atol=1e-9)
    np.testing.assert_allclose(inverse, np.linalg.inv(root), atol=1e-10)

"""The Gaussian process against the textbook's formulas, written out on the rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cpce_core.estimation.second_stage.auto.gaussian_process import Kernel, Process
from cpce_core.estimation.second_stage.auto.moments import Posterior

ROWS, WIDTH = 300, 40
KERNELS = [Kernel("", np.repeat(pattern, 20) / 20, 0.5, 5.0) for pattern in ([1, 0], [0, 1], [0.5, 0.5])]
NO_TERMS = Posterior(np.zeros(2), np.zeros((2, 2)))


def learned(seed, size, kernels=KERNELS):
    """The first twenty columns' coefficients have this variance in all. The last two columns are the terms'."""
    rng = np.random.default_rng(seed)
    columns = rng.normal(size=(ROWS, WIDTH + 2)) / np.sqrt(ROWS)
    columns[:, -1] += columns[:, 0]
    target = columns[:, :20] @ rng.normal(0, np.sqrt(size / 20), 20) + rng.normal(size=ROWS)
    process = Process(columns.T @ columns, columns.T @ target, kernels)
    for _ in range(2):
        process.learn(NO_TERMS, np.ones(WIDTH + 2))
    return process, columns, target


@pytest.mark.parametrize("seed", range(3))
def test_the_posterior_is_that_of_a_ridge_regression(seed):
    process, columns, target = learned(seed, 200)
    prior = np.append(process.sizes @ [kernel.pattern for kernel in KERNELS], [3.0, 3.0])
    covariance = np.linalg.inv(columns.T @ columns + np.diag(1 / prior))
    gram, score = process.for_terms
    of_terms = np.linalg.inv(gram + np.eye(2) / 3)
    found = process.joined_with(Posterior(of_terms @ score, of_terms))
    assert_allclose(found.coefficients, covariance @ columns.T @ target, atol=1e-8)
    assert_allclose(found.covariance, covariance, atol=1e-8)


@pytest.mark.parametrize("size", [100, 10_000])
def test_the_data_overrule_what_was_expected(size):
    processes = [learned(seed, size, KERNELS[:2])[0] for seed in range(20)]
    active, idle = np.mean([process.sizes for process in processes], axis=0)
    assert active == pytest.approx(size, rel=0.3)
    assert 0 < idle < 8
    assert np.mean([process.beyond for process in processes]) == pytest.approx((active + idle) / 2)

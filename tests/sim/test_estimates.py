import numpy as np
import pytest
from scipy import stats

from sim import estimates


def test_the_interval_of_a_mean_is_students():
    # Mean 3, sd 1.5811, and t = 2.7764 for four degrees of freedom.
    interval = estimates.mean_interval(np.array([1.0, 2, 3, 4, 5]))
    assert interval == pytest.approx((3 - 1.9632, 3 + 1.9632), abs=1e-4)


def test_identical_runs_have_no_spread():
    sample = np.full(7, 0.1)
    assert (estimates.mean(sample), estimates.deviation(sample)) == (0.1, 0)
    assert estimates.mean_interval(sample[:1]) == (0.1, 0.1)


@pytest.mark.parametrize(("hits", "count"), [(0, 50), (4, 1000), (20, 40), (9, 9)])
def test_the_interval_of_a_share_is_wilsons(hits, count):
    expected = stats.binomtest(hits, count).proportion_ci(method="wilson")
    assert estimates.share_interval(hits, count) == pytest.approx(tuple(expected))


def test_the_tail_terms_average_to_the_worst_runs():
    assert estimates.tail_terms(np.arange(1.0, 101), 0.05).mean() == pytest.approx(98)


def test_intervals_cover_the_truth_about_as_often_as_they_say():
    truth = stats.gamma(9)
    samples = np.sort(truth.rvs((400, 500), random_state=1))
    worst = truth.expect(lb=truth.ppf(0.95), conditional=True)
    checks = {
        truth.std(): estimates.deviation_interval,
        truth.ppf(0.9): lambda sample: estimates.quantile_interval(sample, 0.9),
        worst: lambda sample: estimates.mean_interval(estimates.tail_terms(sample, 0.05)),
    }
    for value, interval_of in checks.items():
        covered = np.mean([low <= value <= high for low, high in map(interval_of, samples)])
        assert 0.89 < covered < 0.99


def test_one_hit_in_a_few_runs_proves_little():
    # At the lower end, at least one hit in ten comes on 2.5% of tries.
    assert estimates.share_interval(1, 10)[0] == pytest.approx(1 - 0.975**0.1)

"""Intervals against published values, and percentiles against NumPy's."""

import math

import numpy as np
import pytest
from scipy.stats import binomtest

from longarc.propagator.lifetime.statistics import percentile_of, wilson_interval


def test_wilson_bound_matches_stela():
    """CNES's STELA: 48 passes in 48 give 0.908, and 45 is the fewest runs that can show 0.9."""
    assert wilson_interval(48, 48) == (pytest.approx(0.908, abs=5e-4), 1)
    assert wilson_interval(44, 44)[0] < 0.9 <= wilson_interval(45, 45)[0]


@pytest.mark.parametrize("confidence", [0.2, 0.8, 0.95, 0.999])
@pytest.mark.parametrize("runs", [1, 2, 29, 263])
def test_wilson_interval_matches_scipy(runs, confidence):
    for passes in {0, 1, runs // 3, runs - 1, runs}:
        expected = binomtest(passes, runs).proportion_ci(confidence, method="wilsoncc")
        assert wilson_interval(passes, runs, confidence) == pytest.approx(tuple(expected), abs=1e-12)


def test_percentiles_of_finite_lifetimes_match_numpy():
    years = np.random.default_rng(0).lognormal(size=37)
    for percent in (0, 5, 33.3, 50, 95, 100):
        assert percentile_of(years, percent) == pytest.approx(np.percentile(years, percent))


def test_percentile_is_infinite_only_where_it_leans_on_an_infinite_sample():
    years = np.array([math.inf, 1, 3, math.inf, 2])
    assert [percentile_of(years, percent) for percent in (0, 12.5, 50, 51, 100)] == [1, 1.5, 3, math.inf, math.inf]

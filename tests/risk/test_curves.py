import numpy as np
import pytest
from scipy import stats

from regional.risk.criteria import Criteria
from regional.risk.curves import EventCurve, Pareto, power_sum
from regional.risk.fit import FitChoices, fit_pareto

TSANG = Pareto(2700, 1, 210_000)
PERIODS = np.array([100, 475, 2475, 10_000, 50_000, 500_000.0])


def test_the_published_curve():
    assert TSANG.pll == pytest.approx(13.076, abs=5e-4)
    assert 1e6 * TSANG.pll / 4_205_584 == pytest.approx(3.109, abs=5e-4)
    assert TSANG.deaths_at(10_000) == pytest.approx(10_498.7, abs=0.05)
    assert TSANG.rate([2700, 210_000, 300_000]) == pytest.approx([1 / 2475, 0, 0])


@pytest.mark.parametrize("b", [0.3, 1, 1.0001, 2])
def test_sums_match_plain_ones(b):
    assert power_sum(b, 300_000.7) == pytest.approx((np.arange(1, 300_001.0) ** -b).sum(), rel=1e-8)
    curve = Pareto(50, b, 30_000.5)
    assert curve.pll == pytest.approx(curve.rate(np.arange(1, 40_000)).sum(), rel=1e-7)


@pytest.mark.parametrize(
    ("limit", "pll", "theta"), [(1000, 0.0074855, 561.83), (21_028, 0.0105308, 399.36), (4_205_584, 0.0158291, 265.69)]
)
def test_the_scaled_lines(limit, pll, theta):
    criteria = Criteria(4_205_584, limit)
    assert (criteria.benchmark_pll, criteria.theta) == pytest.approx((pll, theta), rel=2e-5)


def test_event_rates_add():
    curve = EventCurve([10, 10, 100], [1e-3] * 3)
    assert curve.rate([10, 11, 101]) == pytest.approx([3e-3, 1e-3, 0])
    assert curve.pll == pytest.approx(0.12)
    assert [curve.deaths_at(years) for years in (100, 475, 1000, 2475)] == [0, 10, 100, None]


def test_a_catalogue_has_the_poisson_interval_of_jeffreys():
    low, high = EventCurve(np.arange(1, 21), np.full(20, 1e-4)).interval([16])
    assert (low[0], high[0]) == pytest.approx(stats.gamma.ppf([0.025, 0.975], 5.5) * 1e-4)


def test_verdicts_and_their_ranges():
    criteria = Criteria(4_205_584, 21_028)
    published = criteria.judge(TSANG)
    assert (published.zone, published.ranges["unacceptable"]) == ("unacceptable", [(1, 21_028)])
    verdict = criteria.judge(EventCurve([500], [1e-4]))  # the lower line, 0.0039936 / N, passes 1e-4 at N = 39.9
    assert verdict.ranges == {"acceptable": [(1, 39), (501, 21_028)], "alarp": [(40, 500)], "unacceptable": []}
    assert (verdict.zone, verdict.max_ratio) == ("alarp", pytest.approx(1e-4 * 500 / 0.39936, rel=1e-4))


def test_a_tail_beyond_the_limit_is_reported_or_unacceptable():
    tail = EventCurve([30_000], [1e-6])
    reported, strict = (Criteria(4_205_584, 21_028, beyond_max=rule).judge(tail) for rule in ("report", "unacceptable"))
    assert (reported.zone, reported.beyond_rate, strict.zone, strict.within_limit) == (
        "alarp",
        1e-6,
        "unacceptable",
        "alarp",
    )


@pytest.mark.parametrize("fixed", [{}, {"b": 0.7}, {"max_deaths": 9000}, {"reference_deaths": 300}])
def test_the_fit_recovers_a_curve(fixed):
    deaths = np.array([Pareto(300, 0.7, 9000).deaths_at(period) for period in PERIODS])
    fit = fit_pareto(PERIODS, deaths, np.ones(6), 1e6, FitChoices(**fixed))
    assert (fit.curve.reference_deaths, fit.curve.b, fit.curve.max_deaths) == pytest.approx((300, 0.7, 9000), rel=1e-3)
    assert not fit.notes


def test_alternatives_never_add_and_each_period_weighs_the_same():
    deaths = np.array([10, 30, 500, 700, 4000, 5000.0])
    crowded = np.r_[np.zeros(40, int), np.arange(6)]
    once, repeated = (
        fit_pareto(PERIODS[i], deaths[i], np.ones(len(i)), 1e5, FitChoices()) for i in (np.arange(6), crowded)
    )
    assert repeated.curve.pll == pytest.approx(once.curve.pll)


def test_where_faults_run_out_the_ceiling_truncates():
    deaths = np.array([1, 20, 200, 400, 500, 520.0])
    free, capped = (fit_pareto(PERIODS, deaths, np.ones(6), 20_000, FitChoices(), out) for out in (False, True))
    assert 520 < free.curve.max_deaths < 1000
    assert capped.curve.max_deaths == pytest.approx(20_000)
    assert "do not determine N_max" in capped.notes[0]
    assert fit_pareto(PERIODS, np.zeros(6), np.ones(6), 9, FitChoices()) is None

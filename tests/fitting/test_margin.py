"""The margin and the day variation, on daily totals whose truth is known."""

import datetime

import numpy as np
import pytest

from cas_app.fitting.margin import allowance, day_variation

MONDAY = datetime.date(2024, 1, 1).toordinal()


def working_days(weeks, per_week=5):
    return (MONDAY + 7 * np.arange(weeks)[:, None] + np.arange(per_week)).ravel()


def draw(days, level=1.0, variation=0.0, mean=70, seed=0):
    """Walk-ins and requests, with Mondays 40% busier."""
    rng = np.random.default_rng(seed)
    busy = rng.gamma(variation**-2, variation**2, len(days)) if variation else 1
    rate = mean * level * busy * np.where(days % 7 == 1, 1.4, 1)
    return rng.poisson(0.7 * rate) * 1.0, {"requests": rng.poisson(0.3 * rate) * 1.0}


def derive(days, *arguments, **changes):
    return allowance(days, *draw(days, *arguments, **changes))


def years(days):
    return (days - MONDAY) / 365.25


@pytest.mark.parametrize(("variation", "per_week"), [(0.08, 5), (0.25, 5), (0.2, 1)])
def test_the_day_variation_is_recovered(variation, per_week):
    days = working_days(400, per_week)
    assert day_variation(days, draw(days, 1, variation)[0])[0] == pytest.approx(variation, rel=0.12)


def test_poisson_days_have_no_variation_but_by_chance():
    days = working_days(13)
    found = [day_variation(days, draw(days, seed=seed)[0])[0] for seed in range(300)]
    assert 0.02 < np.mean(np.array(found) > 0) < 0.09


def test_no_variation_is_counted_twice():
    days = working_days(104)
    steady, busy = derive(days), derive(days, variation=0.2)
    growing = derive(days, 1 + 0.2 * years(days))
    # A quarter's mean of such days is itself 2.5% off, which would add some 2.5 points to this margin.
    assert busy.day_variation > 0.17 and busy.margin < steady.margin + 0.02
    assert growing.day_variation < 0.04 and growing.margin > steady.margin + 0.1


@pytest.mark.parametrize(
    ("weeks", "level", "most"),
    [
        (2, lambda t: 1 + 0 * t, 0.2),
        (13, lambda t: 1 + 0 * t, 0.12),
        (52, lambda t: 1 + 0.15 * t, 0.2),
        (78, lambda t: 1 - 0.2 * np.cos(2 * np.pi * (t - 0.1)), 0.35),
    ],
    ids=["short", "steady", "growing", "before the busy season"],
)
def test_the_margin_covers_the_next_quarter_without_waste(weeks, level, most):
    days, coming = np.split(working_days(weeks + 13), [5 * weeks])
    margins, covered = [], []
    for seed in range(20):
        walk_ins, requests = draw(days, level(years(days)), seed=seed)
        margins.append(allowance(days, walk_ins, requests).margin)
        covered.append(
            requests["requests"].mean() * (1 + margins[-1]) >= 21 * 1.08 * level(years(coming)).mean()
        )
    assert sum(covered) >= 18 and np.mean(margins) < most


def test_a_longer_log_needs_less_and_a_fall_changes_nothing():
    short, middle, long = (derive(working_days(weeks)).margin for weeks in (2, 13, 104))
    assert short > middle > long > 0.02
    days = working_days(104)
    assert derive(days, 1 - 0.2 * years(days)).margin == pytest.approx(long, abs=0.02)


def test_the_sentence_names_the_figure_and_the_rise():
    days = working_days(104)
    found = derive(days, 1 + 0.2 * years(days))
    assert found.reason.startswith(f"Margin {100 * found.margin:g}%") and "104 weeks" in found.reason
    assert "points to" in found.reason and "points to" not in derive(days, 1 - 0.2 * years(days)).reason


def test_a_season_that_was_quiet_by_chance_gets_the_difference_back():
    days = working_days(52)
    walk_ins, requests = draw(days, mean=20)
    weekly = (walk_ins + requests["requests"]).reshape(-1, 5).sum(axis=1)
    quiet = np.repeat(weekly < np.median(weekly), 5)
    low, high = (allowance(days, walk_ins, requests, np.flatnonzero(part)).margin for part in (quiet, ~quiet))
    assert low > weekly.mean() / weekly[quiet[::5]].mean() - 1 and low > high


def test_a_rare_type_widens_its_own_margin_only_so_far():
    days = working_days(13)
    walk_ins, requests = draw(days)
    rare = allowance(days, walk_ins, requests | {"urgent": 1.0 * (np.arange(65) % 16 == 0)})
    assert rare.type_margins == {"urgent": 0.25} and "only 5 requests of type 'urgent'" in rare.warnings[0]
    assert rare.margin < 0.1


def test_requests_from_outside_the_log_add_doubt():
    days = working_days(52)
    walk_ins, none = draw(days)[0], {"requests": np.zeros(len(days))}
    given = allowance(days, walk_ins, none, given_share=1)
    assert given.margin > allowance(days, walk_ins, none).margin and "--requests" in given.reason

"""What the tests of logs share: four weeks of March 2024, and arrivals drawn at random."""

import datetime as dt

import numpy as np

HOURS = {"opens": "08:00", "closes": "17:00", "slot_minutes": 30, "days": "Mon-Fri", "resources": 2}
MONDAY = dt.datetime(2024, 3, 4)
TIMES = [(8, 12), (9, 37), (10, 5), (13, 51), (15, 26)]


def working_days(weeks=4):
    return [MONDAY + dt.timedelta(days=day) for day in range(7 * weeks) if day % 7 < 5]


def five_a_day(weeks=4):
    return [day.replace(hour=hour, minute=minute) for day in working_days(weeks) for hour, minute in TIMES]


def drawn(mean, weeks, seed=0):
    """Poisson arrivals from 08:00 to 17:00, in order."""
    random = np.random.default_rng(seed)
    return [
        day + dt.timedelta(minutes=minute)
        for day in working_days(weeks)
        for minute in sorted(random.integers(480, 1020, random.poisson(mean)).tolist())
    ]


def per_day(fitted):
    """The walk-ins and the requests on each weekday."""
    return fitted.clinic.walk_ins_per_slot.sum(axis=1).round(3).tolist(), list(
        fitted.clinic.appointment_requests
    )

"""A clinic's fields that the rows give, but for the rates: no-shows, visit lengths and today's lists."""

import datetime
from collections import Counter
from typing import Any

import numpy as np

from cas_app.files.stamps import NONE
from cas_app.files.visit_log import Mask
from cas_app.fitting import durations, kinds
from cas_app.fitting.counting import Counted
from cas_app.fitting.options import Options
from cas_app.fitting.visits import Visits
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic, Floats
from cas_core.model.fields import MAX_SLOTS

FEWEST_FOR_NO_SHOWS = 50  # patients of a type; with fewer it shares the clinic's rate
FEWEST_TIMES = 20  # visits, for an examination's own length and for lateness
MOST_EXAMS = 12
CLOSE_ENOUGH = 0.1  # of a slot
OTHER_EXAMS = "other examinations"
LATEST = 120  # minutes from the appointment; beyond that it was moved, or the time is a slip


def of(visits: Visits, counted: Counted, frame: Clinic, no_shows: bool) -> dict[str, Any]:
    options, patients = counted.demand.options, visits.patients * visits.kept
    typed = {name: rows & (counted.requests > 0) for name, rows in counted.lists.items() if name != ORDINARY}
    no_show = _no_shows(visits, typed, options) if no_shows else {}
    types = [
        {
            "name": name,
            "access_norm": frame.access_norm,
            "slots": kinds.slots(visits.duration, patients * rows, options),
            "no_show": no_show.get(name),
            **_lengths(visits, patients * rows, options.slot_minutes),
        }
        for name, rows in typed.items()
    ]
    slot = options.slot_minutes * options.length_factor  # the factor has made a long visit several
    must_see = [
        {"name": name, "goes": goes, **_lengths(visits, patients * (visits.goes == code), slot)}
        for code, (goes, name) in enumerate(options.must_see.items())
    ]
    fields = {
        "appointment_types": types,
        "must_see": must_see,
        "no_show": no_show.get(ORDINARY, frame.no_show),
    }
    if lateness := _lateness(visits, patients, options):
        fields["simulation"] = lateness
    if (known := (visits.duration > 0) & (patients > 0)).any():
        mean, sd = durations.moments(visits.duration[known], patients[known])
        visits.notes.append(
            f"A visit takes {mean:.1f} minutes on average, with a standard deviation of {sd:.1f} "
            f"({patients[known].sum():,.0f} visits); the plan reckons with that (model: floor)."
        )
        within = known & np.isin(visits.day, counted.demand.days)
        places = frame.resources_per_slot.sum(axis=1)[counted.demand.cycle_day].sum() * options.slot_minutes
        if places and known.sum() >= 0.95 * (visits.kept & ~visits.missed & ~visits.to_come).sum():
            visits.notes.append(
                f"They filled {patients[within] @ visits.duration[within] / places:.0%} of the opening time."
            )
        _advise(mean, options, visits)
        others = patients * ~np.any([visits.goes != NONE, *typed.values()], axis=0)
        floor = _lengths(visits, others, slot) | lateness
        fields |= {"model": "floor", "simulation": floor | {"walk_ins_arrive": "any_time"}}
    return fields | _calendar(visits, counted)


def _lengths(visits: Visits, patients: Floats, slot_minutes: float) -> dict[str, Any]:
    """A group's `duration_slots`, and its mix of examinations. Rare ones are pooled, and not named."""
    if not (whole := durations.fitted(visits.duration, patients, slot_minutes)):
        return {}
    timed = patients * (visits.duration > 0)
    totals = np.bincount(visits.exam + 1, timed, len(visits.exams) + 1)[1:]
    common = [
        code for code in np.argsort(-totals, kind="stable")[:MOST_EXAMS] if totals[code] >= FEWEST_TIMES
    ]
    exams = {visits.exams[code]: visits.exam == code for code in common}
    exams[OTHER_EXAMS] = ~np.isin(visits.exam, common) | exams.get(OTHER_EXAMS, False)
    mix = [
        {"name": name, "share": round(float(timed @ rows / timed.sum()), 5), "duration_slots": own}
        for name, rows in exams.items()
        if (own := durations.fitted(visits.duration, timed * rows, slot_minutes))
    ]
    return {"duration_slots": whole} | ({"patient_types": mix} if len(mix) > 1 else {})


def _advise(mean: float, options: Options, visits: Visits) -> None:
    """An ordinary place is one slot, so a slot should last about as long as the mean visit."""
    slot, hours = options.slot_minutes, options.open_minutes
    filled = mean / (slot * options.length_factor)
    lengths = (n for n in range(1, hours + 1) if hours % n == 0 and hours / n <= MAX_SLOTS)
    better = next((length for length in lengths if mean / length <= 1 + CLOSE_ENOUGH / 2), hours)
    if filled > 1 + CLOSE_ENOUGH:
        visits.warnings.append(
            f"A visit takes {mean:.1f} minutes on average and a slot {slot}, so visits will start late. "
            f"For places that are long enough, fit with --slot-minutes {better}."
        )
    elif filled < 1 - CLOSE_ENOUGH and better < slot:
        visits.notes.append(
            f"That fills {filled:.0%} of a slot. For more places, try --slot-minutes {better}."
        )


def _lateness(visits: Visits, patients: Floats, options: Options) -> dict[str, Any]:
    late = (visits.minute - visits.appointment).astype(float)
    rows = (patients > 0) & (visits.minute != NONE) & (visits.appointment != NONE) & (abs(late) <= LATEST)
    if rows.sum() < FEWEST_TIMES or not late[rows].any():
        return {}
    mean, sd = durations.moments(late[rows], patients[rows])
    visits.notes.append(
        f"Booked patients come {abs(mean):.1f} minutes {'late' if mean > 0 else 'early'} on average, with a "
        f"standard deviation of {sd:.1f}."
    )
    slot = options.slot_minutes
    return {"lateness_slots": {"mean": round(mean / slot, 3), "sd": round(sd / slot, 3)}}


def could_miss(visits: Visits, options: Options) -> Floats:
    """Per row, the patients who either came to their appointment or did not."""
    rows = visits.booked if options.marks_bookings else visits.goes == NONE
    return visits.patients * (visits.kept & rows & ~visits.to_come)


def _no_shows(visits: Visits, typed: dict[str, Mask], options: Options) -> dict[str, float]:
    """The rate of each list that has enough patients for its own. The ordinary one covers the others."""
    booked = could_miss(visits, options)
    missed, total = booked @ visits.missed, booked.sum()
    if not total:
        raise InputError("no row in use is of a booked patient, so there is no no-show rate; give --no-show")
    if missed == total:
        raise InputError("all booked patients are no-shows; check --no-show-status and --walk-in")
    visits.notes.append(f"No-shows: {missed:,.0f} of {total:,.0f} patients ({missed / total:.1%}).")
    if (visits.kept & ~visits.booked).any() and options.walk_in_share and not options.marks_bookings:
        visits.warnings.append(
            "The no-show rate is a share of all rows, and only the no-shows count as booked. Mark the "
            "walk-ins with --walk-in, or give --walk-in-share 0 if there are none."
        )
    rates = {}
    for name, rows in typed.items():
        total, came, others_came = (
            booked @ own for own in (rows, rows & ~visits.missed, ~rows & ~visits.missed)
        )
        if came and min(total, others_came) >= FEWEST_FOR_NO_SHOWS:
            rates[name] = round(float(1 - came / total), 5)
            booked = booked * ~rows
    return rates | {ORDINARY: round(float(booked @ visits.missed / booked.sum()), 5)}


def _calendar(visits: Visits, counted: Counted) -> dict[str, Any]:
    """From the bookings still to come: who waits, and which places are held for those not yet due."""
    if not counted.diary.any():
        return {}
    today, weekdays = int(counted.calendar.days[-1]), counted.demand.options.days
    start = next(day for day in range(today + 1, today + 8) if (day - 1) % 7 in weekdays)
    due, held = visits.booking_day <= today, np.isin((visits.day - 1) % 7, weekdays)
    waiting, booked = {}, {}
    for name, rows in counted.lists.items():
        waiting[name] = int(visits.patients @ (rows & counted.diary & due))
        days = Counter(visits.day[rows & counted.diary & ~due & held].tolist())
        booked[name] = {datetime.date.fromordinal(day).isoformat(): days[day] for day in sorted(days)}
    visits.notes.append(
        f"Bookings still to come: {counted.diary.sum():,}. The calendar section has the "
        f"{sum(waiting.values()):,} who are waiting, and the places of any who are not yet due."
    )
    held_for = {name: days for name, days in booked.items() if days}
    return {"calendar": {"start": datetime.date.fromordinal(start), "waiting": waiting, "booked": held_for}}

"""The steps of a backtest: cut the log into periods, plan each from the weeks before it, and replay."""

import datetime
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from cas_app.fitting.estimate import read_history
from cas_app.fitting.history import History
from cas_app.fitting.rates import WALK_INS, Demand, Visited
from cas_app.replay.replay import Arrivals, replay
from cas_app.replay.result import Backtest, Outcome, Period
from cas_core.arguments import checked
from cas_core.errors import InputError, NoPlanError
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Clinic, Floats, Ints
from cas_core.model.fields import Number, Section, Share, Whole
from cas_core.model.plan import Plan
from cas_core.model.scope import ELSEWHERE
from cas_core.search.planning import plan

_Weeks = Annotated[Whole, Field(ge=1, le=5200)]
_date = datetime.date.fromordinal


class _Options(Section):
    train_weeks: _Weeks
    test_weeks: _Weeks
    margin: Share | None
    time_limit: Annotated[Number, Field(ge=0)] | None
    seed: Annotated[Whole, Field(ge=0)]


@checked
def backtest(
    log_path: str | Path,
    *,
    train_weeks: int = 26,
    test_weeks: int = 13,
    margin: float | str | None = None,
    time_limit: float | None = None,
    booking: str | None = None,
    seed: int = 0,
    progress: Callable[[str], object] | None = None,
    **fit_arguments: Any,
) -> Backtest:
    """Replay a log's own arrivals on plans made from its past. The other arguments are those of `fit`.

    train_weeks  Each plan is fitted on this many weeks, and on nothing later.
    test_weeks   It is then in force for this many, after which the next plan takes over its waiting list.
    margin       A margin to try in place of the one that each fit derives.
    time_limit   Seconds for the search of each plan.
    booking      How the desk gives places out: "earliest", "ordered" or "overflow".
    seed         For what a log does not say, such as who would not have shown up. No plan depends on it.
    progress     Gets a line of status a few times a second.

    Raises InputError if the log is too short, and NoPlanError if no period has a plan.
    """
    given = locals()
    options = _Options.from_dict({name: given[name] for name in _Options.model_fields})
    if fit_arguments.get("seasons", 1) != 1:
        raise InputError("a backtest plans each period from the weeks before it; leave seasons out")
    say = progress or (lambda _: None)
    say("reading the log")
    history = read_history(log_path, booking=booking, **fit_arguments)
    spans = _spans(history, options)
    clinics, notes = _fits(history, spans, options)
    careful, bare = _plans(clinics, options.time_limit, say)

    say("replaying")
    rng = np.random.default_rng(options.seed)
    types = {name: None for made in (*careful, *bare) if made for name in made.types}
    demand = history.demand(rng=rng, types=list(types))
    arrivals = _arrivals(history, demand, rng)
    outcomes = (_outcomes(plans, arrivals, spans, options.seed) for plans in (careful, bare))
    periods = [
        Period(_date(span.start), _date(span.end), len(span.rows), *pair)
        for span, *pair in zip(spans, *outcomes, strict=True)
    ]
    notes += [*_remarks_on_plans(careful), *_remarks_on_draws(history, demand, spans[-1])]
    name, norm = history.frame.name, history.frame.access_norm
    ignored = tuple(key for key in ELSEWHERE if any(made and key in made.ignored for made in careful + bare))
    weeks = options.train_weeks, options.test_weeks
    return Backtest(name, norm, *weeks, options.seed, periods, notes, ignored, _warnings(clinics))


@dataclass(frozen=True)
class _Span:
    """A period's first and last date, as ordinals, and its rows among the log's usable days."""

    start: int
    end: int
    rows: range


def _spans(history: History, options: _Options) -> list[_Span]:
    """The whole periods that follow the first weeks of training. One without a usable day is passed over."""
    days, first, last = history.demand().days, history.first_day.toordinal(), history.last_day.toordinal()
    if len(days):  # a stray row long before or after the others starts or ends nothing
        first, last = first + (int(days[0]) - first) // 7 * 7, last - (last - int(days[-1])) // 7 * 7
    while last % 7 not in history.options.days:  # the weekend after the last working day is not missed
        last += 1
    length = 7 * options.test_weeks
    spans = [
        _Span(start, start + length - 1, range(*np.searchsorted(days, [start, start + length])))
        for start in range(first + 7 * options.train_weeks, last - length + 2, length)
    ]
    if spans := [span for span in spans if span.rows]:
        return spans
    weeks, needed = (last - first + 1) // 7 if len(days) else 0, options.train_weeks + options.test_weeks
    shorter = f", or try --train-weeks {weeks // 2} --test-weeks {max(weeks // 4, 1)}"
    raise InputError(
        f"{history.path.name}: a backtest needs {needed} weeks, {options.train_weeks} to fit on and "
        f"{options.test_weeks} to replay, and the log has {weeks}; give a longer log{shorter * (weeks > 1)}"
    )


def _fits(history: History, spans: list[_Span], options: _Options) -> tuple[list[Clinic | None], list[str]]:
    """The clinic that each period's past gives, and why some have none."""
    clinics: list[Clinic | None] = []
    notes = []
    for span in spans:
        try:
            clinic = history.fit(_date(span.start - 7 * options.train_weeks), _date(span.start - 1)).clinic
            clinics.append(clinic if options.margin is None else clinic.replace(margin=options.margin))
        except InputError as error:
            clinics.append(None)
            notes.append(f"No fit for the period from {_date(span.start)}: {error}.")
    if len(notes) == len(spans):
        raise InputError(f"{notes[-1]} No other period has one either.")
    return clinics, notes


def _warnings(clinics: list[Clinic | None]) -> list[str]:
    """The fits' own. Of those that differ only in their figures, the latest."""
    texts = (text for clinic in clinics if clinic and clinic.fitted for text in clinic.fitted.warnings)
    return list({re.sub(r"\d[\d.,]*", "", text): text for text in texts}.values())


def _plans(
    clinics: list[Clinic | None], time_limit: float | None, say: Callable[[str], object]
) -> tuple[list[Plan | None], list[Plan | None]]:
    """Each clinic's default plan, and its plan without a margin; None where there is none."""
    failures = []

    def search(number: int, clinic: Clinic | None, margin: float | None) -> Plan | None:
        if clinic is None:
            return None
        say(step := f"planning period {number} of {len(clinics)}")
        try:
            made = plan(
                clinic,
                time_limit=time_limit,
                margin=margin,
                settings={"bound_boxes": 0},
                progress=lambda _: say(step),
            )
        except NoPlanError as error:
            failures.append(error)
            return None
        # Ctrl-C ends a search with its best plan so far. Here it must end the whole backtest.
        if made.stopped == "interrupt":
            raise KeyboardInterrupt
        return made

    pairs = [
        (search(number, clinic, None), search(number, clinic, 0)) for number, clinic in enumerate(clinics, 1)
    ]
    if not any(map(any, pairs)):
        raise NoPlanError(f"no period has a plan; in the last, {failures[-1]}")
    return [careful for careful, _ in pairs], [bare for _, bare in pairs]


def _arrivals(history: History, demand: Demand, rng: np.random.Generator) -> Arrivals:
    """The log's patients, with a draw for each option that a fit applies to their means."""
    options = history.options

    def lengthened(patients: Ints) -> Ints:
        whole, part = divmod(options.length_factor, 1)
        return int(whole) * patients + rng.binomial(patients, part)

    def counted(patients: Floats) -> Ints:
        return np.rint(patients).astype(np.int64)

    def entries(name: str, counts: Ints) -> Visited:
        return _entries(counts, demand.visits.get(name), rng)

    walk_ins = rng.binomial(counted(demand.walk_ins), options.walk_in_share)
    ordinary = counted(demand.requests[ORDINARY]) + (counted(demand.walk_ins) - walk_ins).sum(axis=1)
    ordinary = lengthened(ordinary) + rng.poisson(
        np.array(history.frame.appointment_requests)[demand.cycle_day]
    )
    requests = {name: counted(per_day) for name, per_day in demand.requests.items()} | {ORDINARY: ordinary}
    unbooked = {WALK_INS: walk_ins} | {name: counted(per_slot) for name, per_slot in demand.must_see.items()}
    return Arrivals(
        demand.cycle_day,
        {name: entries(name, per_day) for name, per_day in requests.items()},
        {name: entries(name, lengthened(per_slot)) for name, per_slot in unbooked.items()},
    )


def _entries(counts: Ints, logged: Visited | None, rng: np.random.Generator) -> Visited:
    """An entry per patient, from their number per day or per slot. Those logged then give their times."""
    slots, cell = counts.size // len(counts), np.repeat(np.arange(counts.size), counts.ravel())
    arrives = cell % slots + rng.random(len(cell)) if counts.ndim > 1 else np.full(len(cell), math.nan)
    duration = np.full(len(cell), math.nan)
    if logged is not None and len(logged.day):
        moment = np.clip(np.nan_to_num(logged.arrives), 0, slots - 1e-6)
        order = np.argsort(cells := logged.day * slots + moment.astype(np.int64), kind="stable")
        twin = cells[order].searchsorted(cell) + np.arange(len(cell)) - cell.searchsorted(cell)
        has_twin = twin < cells[order].searchsorted(cell, side="right")
        duration[has_twin] = logged.duration[order[twin[has_twin]]]
        if counts.ndim > 1:
            arrives[has_twin] = moment[order[twin[has_twin]]]
    return Visited(cell // slots, arrives, duration)


def _outcomes(
    plans: list[Plan | None], arrivals: Arrivals, spans: list[_Span], seed: int
) -> Iterator[Outcome]:
    """Replay period after period."""
    in_force, waiting = None, None
    for made, span in zip(plans, spans, strict=True):
        if (in_force := made or in_force) is None:
            yield Outcome()
            continue
        played, clinic = replay(in_force, arrivals, span.rows, waiting, seed), in_force.clinic
        waiting, days = played.waiting, arrivals.cycle_day[[*span.rows]]
        weeks = len(days) / clinic.shape[0]
        levels = {name: played.service_level(name) for name in in_force.lists}
        predicted = float(np.take(made.deferred_per_day, days).sum()) if made else math.nan
        expected = np.sum([kind.appointment_requests for kind in clinic.all_types], axis=0)
        expected += np.sum([clinic.walk_in_rates, *(g.walk_in_rates for g in clinic.must_see)], axis=(0, 2))
        on_floor = {
            "predicted_overtime_slots": made.overtime_slots if made else math.nan,
            "replayed_overtime_slots": played.overtime_slots / len(days),
            **{f"wait_slots_{name}": float(np.mean(waits)) for name, waits in played.must_see_waits.items()},
        }
        yield Outcome(
            plan=made,
            met=all(levels[name] >= own.norm.fraction for name, own in in_force.lists.items()),
            delivered=levels.pop(ORDINARY),
            delivered_by_type=levels,
            predicted_deferred=predicted / weeks,
            replayed_deferred=played.deferred / weeks,
            demand_change=arrivals.count(span.rows) / (float(expected[days].sum()) or math.nan) - 1,
            places=played.places,
            patients=played.joined.total(),
            waiting_start=played.waiting_start,
            waiting_end=len(waiting),
            on_floor=on_floor if in_force.floor else {},
        )


def _remarks_on_plans(plans: list[Plan | None]) -> Iterator[str]:
    periods = f"of the {len(plans)} periods"
    if lowered := sum(made.margin_asked is not None for made in plans if made):
        yield f"In {lowered} {periods} the margin could not be met; the plan has a lower one."
    if missing := plans.count(None):
        yield (
            f"No plan was found for {missing} {periods}. The plan before stayed in force; a period "
            "before the first plan is not replayed, and counts as missed."
        )


def _remarks_on_draws(history: History, demand: Demand, last: _Span) -> Iterator[str]:
    options = history.options
    if any(history.frame.appointment_requests):
        yield "The requests given by --requests are not in the log: they were drawn at the given rates."
    if 0 < options.walk_in_share < 1:
        yield f"{100 * (1 - options.walk_in_share):g}% of the walk-ins were drawn to be requests."
    if options.walk_in and not options.booked_on and not history.visits.counted:
        yield (
            "Requests count on the day of their row. If that is the day of the visit, they look steadier "
            "than they were (--booked-on)."
        )
    if (demand.seen[[*last.rows]] < 0.99).any():
        yield "The last requests whose visits fall after the log's end were drawn at the usual rate."
    if left := int((demand.days > last.end).sum()):
        yield f"The log's last {left} working day{'s' * (left != 1)} made no whole period."

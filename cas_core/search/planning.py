"""`plan`: from a clinic to a schedule that meets its norm."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from cas_core.errors import InputError, NoPlanError
from cas_core.markov.evaluation import describe, evaluate, schedule_of
from cas_core.markov.links import Evaluator, Score
from cas_core.model.clinic import Clinic
from cas_core.model.fields import Number, Section, Share, Whole
from cas_core.model.plan import USUAL_MARGIN, Plan
from cas_core.search.best.bound import Bound
from cas_core.search.best.cycles import BestSearch
from cas_core.search.best.start import check_load, stable_schedule
from cas_core.search.best.typed.search import search_typed
from cas_core.search.scoreboard import Scoreboard
from cas_core.search.settings import Settings
from cas_core.search.thesis.method import Method
from cas_core.search.thesis.outer_loop import OuterLoop

_Progress = Callable[[str], object] | None
_LOWERED = "No schedule was found that meets the norm with the clinic's margin"
_MARGIN_STEPS = 200
"""A margin that cannot be met is lowered to a whole number of half percents."""
_NO_PROOF = "The places of all types come from a search; with appointment types there is no lower bound."


class _Options(Section):
    method: str
    seed: Annotated[Whole, Field(ge=0)]
    time_limit: Annotated[Number, Field(ge=0)] | None = None
    margin: Share
    settings: Settings


def plan(
    clinic: Clinic,
    method: str = "best",
    model: str = "exact",
    seed: int = 0,
    *,
    time_limit: float | None = None,
    margin: float | str | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[str], object] | None = None,
    on_plan: Callable[[Plan], object] | None = None,
) -> Plan:
    """Find a schedule that defers few walk-ins and meets the access norm under the link `model`.

    method      "best", or a combination of the thesis such as "H1+H3+LS-CC+LS-RS" (docs/methods.md).
    seed        For the random local searches; "best" is deterministic.
    time_limit  Seconds after which the best valid plan so far is returned, as it is on Ctrl-C.
    margin      The norm must also hold with this share of extra demand, 0.1 say. By default it is the
                clinic's own, which is lowered, with a note, if no schedule can meet it.
    settings    Parameters of the searches by name, such as {"neighbours": 75}.
    progress    Gets a line of status a few times a second.
    on_plan     Gets the first valid plan at once, then better ones a few times a second, without a bound.

    Raises NoPlanError if no schedule meets the norm.
    """
    given = {
        "method": method,
        "seed": seed,
        "time_limit": time_limit,
        "margin": (clinic.margin or 0.0) if margin is None else margin,
        "settings": settings or {},
    }
    options = _Options.from_dict(given)
    try:
        return _plan(clinic, model, options, progress, on_plan)
    except NoPlanError:
        if margin is not None or not options.margin:
            raise
    without = _plan(
        clinic, model, options.replace(margin=0, settings=options.settings.replace(bound_boxes=0)), progress
    )
    largest = _largest_margin(clinic, model, options, progress)
    found = _plan(clinic, model, options.replace(margin=largest), progress, on_plan)
    note = (
        f"{_LOWERED} of {100 * options.margin:g}%. "
        f"This plan has the largest margin that could be met, {100 * largest:g}%. "
        f"It defers {found.deferred:.2f} walk-ins per cycle, against {without.deferred:.2f} without a margin."
    )
    return replace(found, notes=(note, *found.notes))


def safer(fragile: Plan, time_limit: float = 10, progress: _Progress = None) -> Plan | None:
    """A plan with the margin that is advised, or the largest possible; None if that gains nothing."""
    clinic = fragile.clinic
    if any(note.startswith(_LOWERED) for note in fragile.notes):
        return None
    advised = clinic.replace(margin=clinic.margin or USUAL_MARGIN)
    try:
        found = plan(
            advised,
            model=fragile.model,
            time_limit=time_limit,
            settings={"bound_boxes": 0},
            progress=progress,
        )
    except NoPlanError:
        return None
    return found if found.margin > fragile.headroom else None


def _largest_margin(clinic: Clinic, model: str, options: _Options, progress: _Progress) -> float:
    """Bisect below a margin that cannot be met. Each try ends at its first valid plan."""
    low, high = 0, math.ceil(options.margin * _MARGIN_STEPS - 1e-9)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            _plan(clinic, model, options.replace(margin=middle / _MARGIN_STEPS, time_limit=0), progress)
            low = middle
        except NoPlanError:
            high = middle
    return low / _MARGIN_STEPS


def _plan(
    clinic: Clinic,
    model: str,
    options: _Options,
    progress: _Progress,
    on_plan: Callable[[Plan], object] | None = None,
) -> Plan:
    combination = None if options.method.strip().lower() == "best" else Method.parse(options.method)
    if clinic.appointment_types and combination is not None:
        raise InputError(
            f"the method '{combination}' is the thesis's, which knows one type of appointment; this clinic "
            "has appointment_types, so use the method 'best'"
        )
    board = Scoreboard(Evaluator(clinic, model, options.margin), options.time_limit, progress)
    name = "best" if combination is None else str(combination)

    def signed(found: Plan) -> Plan:
        return replace(found, method=name, seed=options.seed, margin=options.margin)

    if on_plan is not None:
        board.on_best = lambda score: on_plan(signed(describe(board.evaluator, score)))
    try:
        found = _best(board, options) if combination is None else _combination(board, combination, options)
    except NoPlanError as error:
        if options.margin:
            raise NoPlanError(f"with a margin of {100 * options.margin:g}% on demand, {error}") from None
        raise
    notes = list(found.notes)
    if options.margin:
        notes.insert(0, _at_margin(board.evaluator.busiest, signed(found)))
    if found.model == "poisson":
        truth = evaluate(clinic, found.schedule, types=found.type_schedules)
        notes.append(
            f"These figures are the Poisson link's. By the exact link {truth.service_level:.2%} of the "
            f"appointments are in time, which {'meets' if truth.meets_norm else 'misses'} the norm."
        )
    if board.stopped:
        notes.insert(0, f"The search stopped {board.stopped}; this is the best valid plan found by then.")
    return replace(signed(found), notes=tuple(notes))


def _at_margin(busiest: Evaluator, found: Plan) -> str:
    """A note on every type's service level with the margin's extra demand."""
    level = busiest.score(schedule_of(found)).service_level
    further = "".join(
        f"; of '{name}' {each.service_level(tuple(kind.capacity_cycle)):.2%}"
        for each, (name, kind) in zip(busiest.lists, found.types.items(), strict=True)
    )
    return f"With {100 * found.margin:g}% more demand, {level:.2%} of the appointments are in time{further}."


def _combination(board: Scoreboard, method: Method, options: _Options) -> Plan:
    check_load(board.evaluator.busiest)
    loop, score = OuterLoop(board, method, options.settings, options.seed), None
    with board.stoppable():
        score = loop.run()
    return replace(_describe(board, score), trace=tuple(loop.trace), notes=tuple(loop.notes))


def _best(board: Scoreboard, options: _Options) -> Plan:
    if board.evaluator.lists:
        with board.stoppable():
            search_typed(board, options.settings.typed_effort)
        return replace(_describe(board), notes=(_NO_PROOF,))
    search, bound = BestSearch(board), Bound(board)
    with board.stoppable():
        search.run(stable_schedule(board))
        bound.tighten(options.settings.bound_boxes)
    found = _describe(board)
    found = replace(found, lower_bound=min(bound.value, found.deferred))
    return replace(found, notes=_claims(found, search.proved_days()))


def _describe(board: Scoreboard, score: Score | None = None) -> Plan:
    score = score or board.best
    assert score is not None, "a search ends early only if it has a valid plan"
    return describe(board.evaluator, score)


def _claims(found: Plan, proved: list[bool]) -> tuple[str, ...]:
    """What is proved about a plan of `best`, and what is not."""
    if (found.gap or 0.0) < 1e-9:
        return ("Proved optimal: no schedule that meets the norm defers fewer walk-ins.",)
    others = [label for label, sure in zip(found.clinic.day_labels, proved, strict=True) if not sure]
    best_of_kind = "proved best for its number of places and the chances that they fill"
    days = f"Each day's schedule is {best_of_kind}."
    if others:
        which = "any day" if len(others) == len(proved) else ", ".join(others)
        days = f"No proof for the schedule of {which}: a bounded search chose it."
        days += f" Each other day's is {best_of_kind}." if any(proved) else ""
    return days, (
        "The numbers of places per day come from a search; no schedule that meets the norm can defer "
        "fewer walk-ins than the lower bound."
    )

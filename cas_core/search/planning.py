"""The two ways in: `plan` finds a blueprint that meets the norms, and `evaluate` scores any."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Annotated, Any

from numpy.typing import ArrayLike
from pydantic import Field

from cas_core.arguments import checked
from cas_core.errors import InputError, NoPlanError
from cas_core.markov.evaluation import describe
from cas_core.markov.links import Evaluator, Score
from cas_core.markov.lists import sizes
from cas_core.model import scope
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.model.fields import Number, Section, Share, Whole
from cas_core.model.plan import USUAL_MARGIN, Plan
from cas_core.search.best.floor import BeyondLimits
from cas_core.search.best.search import search_best
from cas_core.search.best.start import check_load
from cas_core.search.margin import largest_margin, margins_up_to, worth_its_price
from cas_core.search.rehearsal import rehearse
from cas_core.search.scoreboard import Scoreboard
from cas_core.search.settings import Settings
from cas_core.search.thesis.method import Method
from cas_core.search.thesis.outer_loop import OuterLoop

_Progress = Callable[[str], object] | None
_Listener = Callable[[Plan], object] | None
_QUICK = {"bound_boxes": 0, "effort": 0}
_STOPPED = {"time_limit": "at its time limit", "interrupt": "on an interrupt"}


class _Options(Section):
    method: str
    model: str | None = None
    seed: Annotated[Whole, Field(ge=0)]
    time_limit: Annotated[Number, Field(ge=0)] | None = None
    margin: Share | None = None
    settings: Settings
    rough: bool = False
    """Will rough figures do?"""


@checked
def evaluate(
    clinic: Clinic,
    schedule: Blueprint | ArrayLike,
    model: str | None = None,
    *,
    types: Mapping[str, ArrayLike] | None = None,
) -> Plan:
    """The long-run figures of a Blueprint under `model`, which by default is the clinic's own.

    The places may also be days x slots, and then fill earliest first. `types` then gives those of each
    further appointment type by name, counted by their first slot.
    """
    evaluator = Evaluator(clinic, model)
    found = _described(evaluator, evaluator.score(Blueprint.of(clinic, schedule, types)))
    return found if isinstance(schedule, Blueprint) else _without_order(found)


@checked
def plan(
    clinic: Clinic,
    method: str = "best",
    model: str | None = None,
    seed: int = 0,
    *,
    time_limit: float | None = None,
    margin: float | str | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[str], object] | None = None,
    on_plan: Callable[[Plan], object] | None = None,
) -> Plan:
    """Find a blueprint that defers few walk-ins and meets the access norms, for the clinic's `booking`.

    method      "best", or a combination of the thesis such as "H1+H3+LS-CC+LS-RS" (docs/planning.md).
    model       "exact", "poisson" or "floor". By default the clinic's own, or else "exact".
    seed        For the thesis's random local searches; "best" is deterministic.
    time_limit  Seconds after which the best valid plan so far is returned, as it is on Ctrl-C.
    margin      The norm must also hold with this share of extra demand, 0.1 say. By default it is the
                clinic's own, which is lowered, with a note, if no schedule can meet it.
    settings    Parameters of the searches by name, such as {"neighbours": 75}.
    progress    Gets a line of status a few times a second.
    on_plan     Gets the first valid plan at once, then better ones a few times a second, without a bound.

    Raises NoPlanError if no schedule meets the norm.
    """
    given = {"method": method, "model": model, "seed": seed, "time_limit": time_limit, "margin": margin}
    options = _Options.from_dict(given | {"settings": settings or {}})
    return _within_reach(clinic, options, progress, on_plan)


def quick_plan(
    clinic: Clinic,
    model: str | None,
    margin: float | None,
    progress: _Progress = None,
    like: Plan | None = None,
) -> Plan | None:
    """A plan to compare with, from a short search without the bound; None if no schedule meets the norms.

    It is found sooner beside a plan `like` it, of the same slots and types.
    """
    options = _Options.from_dict(
        {"method": "best", "model": model, "seed": 0, "margin": margin, "settings": _QUICK, "rough": True}
    )
    with contextlib.suppress(NoPlanError):
        return _within_reach(clinic, options, progress, None, like)
    return None


def safer(fragile: Plan, progress: _Progress = None) -> Plan | None:
    """A plan with the margin that is advised, or with what is worth its price; None if that gains nothing."""
    advised = fragile.clinic.replace(margin=fragile.clinic.margin or USUAL_MARGIN)
    found = (
        quick_plan(advised, fragile.model, None, progress, fragile) if fragile.margin_asked is None else None
    )
    return found if found and found.margin > fragile.headroom else None


def _described(evaluator: Evaluator, score: Score) -> Plan:
    return replace(describe(evaluator, score), find_safer=safer)


def _without_order(found: Plan) -> Plan:
    """Say so if places fill earliest first though the clinic has another `booking`."""
    return replace(found, ignored=scope.of_model(found.model).without("booking").ignored(found.clinic))


def _within_reach(
    clinic: Clinic, options: _Options, progress: _Progress, on_plan: _Listener, like: Plan | None = None
) -> Plan:
    """A plan at the margin; or, if that is the clinic's own and cannot be met, at a lower one."""
    try:
        return _plan(clinic, options, progress, on_plan, like)
    except NoPlanError as error:
        if options.margin is not None or not clinic.margin or isinstance(error, BeyondLimits):
            raise
    asked, quick = clinic.margin, options.replace(settings=options.settings.replace(**_QUICK), rough=True)
    plans = {0.0: _plan(clinic, quick.replace(margin=0), progress, None, like)}

    def attempt(margin: float, like: Plan | None, **changes: Any) -> Plan | None:
        with contextlib.suppress(NoPlanError):
            return _plan(clinic, quick.replace(margin=margin, **changes), progress, None, like)
        return None

    largest = largest_margin(asked, lambda margin: attempt(margin, None, time_limit=0) is not None)
    for step in margins_up_to(largest)[1:]:
        plans |= {step: found} if (found := attempt(step, plans[max(plans)])) else {}
    chosen = worth_its_price([(step, each.deferred) for step, each in plans.items()])
    found = plans[chosen] = _plan(clinic, options.replace(margin=chosen), progress, on_plan, plans[chosen])
    curve = [(step, each.deferred) for step, each in plans.items()]
    (largest, dearest), margin = curve[-1], f"{100 * found.margin:g}%"
    choice = f"This plan has the largest margin that could be met, {margin}."
    if found.margin < largest:
        choice = f"This plan stops at {margin}, where the price turns steep: "
        choice += f"{100 * largest:g}% would defer {dearest:.2f}."
    note = (
        f"No schedule was found that meets the norm with the clinic's margin of {100 * asked:g}%. {choice} "
        f"It defers {found.deferred:.2f} walk-ins per cycle, against {curve[0][1]:.2f} without a margin."
    )
    return replace(found, notes=(note, *found.notes), margin_asked=asked, margin_curve=tuple(curve))


def _plan(
    clinic: Clinic, options: _Options, progress: _Progress, on_plan: _Listener, like: Plan | None
) -> Plan:
    method = None if options.method.strip().lower() == "best" else Method.parse(options.method)
    evaluator = Evaluator(clinic, options.model, options.margin, 0.25 if options.rough else 1)
    if method is not None and (clinic.appointment_types or evaluator.model == "floor"):
        beyond = "has appointment_types" if clinic.appointment_types else "is planned on the floor"
        raise InputError(
            f"the method '{method}' is the thesis's, which knows one type of appointment and visits of one "
            f"slot; this clinic {beyond}, so use the method 'best'"
        )
    if method is None:
        rehearse(evaluator.model, clinic.booking, bool(clinic.appointment_types))
    board, margins = Scoreboard(evaluator, options.time_limit, progress), clinic.margins(options.margin)
    margin, has_order = next(iter(margins.values())), method is None and evaluator.model != "poisson"

    def signed(score: Score | None) -> Plan:
        assert score is not None, "a search ends early only if it has a valid plan"
        found = replace(
            _described(evaluator, score), method=str(method or "best"), seed=options.seed, margin=margin
        )
        return found if has_order else _without_order(found)

    if on_plan is not None:
        board.on_best = lambda score: on_plan(signed(score))
    try:
        if method is None:
            bound, notes = search_best(
                board,
                options.settings,
                clinic.booking if has_order else "earliest",
                like.blueprint if like else None,
            )
            found = replace(signed(board.best), lower_bound=bound)
        else:
            check_load(evaluator.busiest)
            loop, score = OuterLoop(board, method, options.settings, options.seed), None
            with board.stoppable():
                score = loop.run()
            found, notes = replace(signed(score or board.best), trace=tuple(loop.trace)), loop.notes
    except NoPlanError as error:
        if margin:
            raise type(error)(f"with a margin of {100 * margin:g}% on demand, {error}") from None
        raise
    if any(margins.values()):
        notes.insert(0, _at_margin(board, found, margins))
    if found.model == "poisson":
        truth = evaluate(clinic, found.blueprint, "exact")
        notes.append(
            f"These figures are the Poisson link's. By the exact link {truth.service_level:.2%} of the "
            f"appointments are in time, which {'meets' if truth.meets_norm else 'misses'} the norm."
        )
    if board.stopped:
        notes.insert(
            0, f"The search stopped {_STOPPED[board.stopped]}; this is the best valid plan found by then."
        )
    return replace(found, notes=tuple(notes), stopped=board.stopped)


def _at_margin(board: Scoreboard, found: Plan, margins: dict[str, float]) -> str:
    """A note on every list's service level with its margin's extra demand."""
    further = "".join(
        f"; of '{name}'{f', with {100 * margins[name]:g}% more,' * (margins[name] != found.margin)} "
        f"{min(each.service_level(*sizes(found.blueprint.lists[name])), 0.9999):.2%}"
        for each, name in zip(board.evaluator.busiest.lists[1:], found.types, strict=True)
    )
    level = board.enter(found.blueprint).service_level
    least = "at least " * bool(found.floor or found.blueprint.overflow_notice)
    more = f"With {100 * found.margin:g}% more demand"
    return f"{more}, {least}{min(level, 0.9999):.2%} of the appointments are in time{further}."

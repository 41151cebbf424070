"""`method="best"`: which searches a clinic takes, and what they prove."""

from cas_core.errors import NoPlanError
from cas_core.markov.links import Evaluator, Score
from cas_core.model.blueprint import Blueprint
from cas_core.search.best import floor
from cas_core.search.best.bound import Bound
from cas_core.search.best.cycles import BestSearch
from cas_core.search.best.orders import Orders
from cas_core.search.best.start import out_of_reach, stable_schedule
from cas_core.search.best.typed.search import search_typed
from cas_core.search.scoreboard import Scoreboard
from cas_core.search.settings import Settings

_PROPOSALS = (1.0, 0.85, 0.7, 0.5, 0.25, 0.0)
"""Shares of the floor's unbooked work. The first at which the slot model has a plan proposes the places."""
_WEAK = 0.1


def search_best(
    board: Scoreboard, settings: Settings, booking: str, like: Blueprint | None = None
) -> tuple[float | None, list[str]]:
    """Leave the result in the scoreboard. Returns any lower bound, and notes on what is proved."""
    if board.evaluator.model == "floor":
        with board.stoppable():
            _on_floor(board, settings, booking, like)
        return None, ["The places come from a search on sampled days; on the floor there is no lower bound."]
    search, bound = BestSearch(board), Bound(board, booking)
    with board.stoppable():
        _in_slots(search, settings, booking, like)
        bound.tighten(settings.bound_boxes)
    assert board.best is not None, "a search ends early only if it has a valid plan"
    value = min(bound.value, board.best.deferred)
    if value >= board.best.deferred * (1 - 1e-9) and board.best.blueprint.booking != "overflow":
        return value, ["Proved optimal: no schedule that meets the norm defers fewer walk-ins."]
    notes = [
        "The places come from a search; no schedule that meets the norm can defer fewer than the lower bound."
    ]
    if booking == "earliest" and len(board.evaluator.lists) == 1:
        notes.insert(0, _claims(board.evaluator.clinic.day_labels, search.proved_days()))
    weak = value < (1 - _WEAK) * board.best.deferred
    return value, notes + ["A gap this wide proves little: most of it may be the bound's own slack."] * weak


def _in_slots(search: BestSearch, settings: Settings, booking: str, like: Blueprint | None) -> None:
    start = _earliest_first(search, settings if booking == "earliest" else settings.replace(effort=0), like)
    if booking != "earliest":
        orders = Orders(search.board, search.evaluator, booking, settings.effort)
        orders.run(orders.trials.shares(start))
        orders.add_spare_overflow()


def _earliest_first(search: BestSearch, settings: Settings, like: Blueprint | None) -> Score:
    board = search.board
    if len(board.evaluator.lists) > 1:
        search_typed(board, settings.effort * settings.typed_effort, like)
    else:
        search.run(stable_schedule(board), thorough=settings.effort > 0)
    assert board.best is not None, "else they have raised NoPlanError"
    return board.best


def _on_floor(board: Scoreboard, settings: Settings, booking: str, like: Blueprint | None) -> None:
    evaluator, quick = board.evaluator, settings.replace(effort=0)
    for share in _PROPOSALS:
        proposer = Evaluator(floor.in_slots(evaluator.clinic, share), "exact", evaluator.margin, effort=0.25)
        try:
            start = _earliest_first(BestSearch(board.beside(proposer)), quick, like)
            break
        except NoPlanError:
            if not share:
                raise
    orders = Orders(board, proposer, booking, settings.effort)
    score = orders.run(orders.trials.shares(start))
    if not evaluator.meets_norm(score):
        raise out_of_reach(board)
    usual_overtime = _usual_overtime(board, quick, booking) if settings.effort else None
    floor.refine(orders, score, settings.effort, usual_overtime)
    orders.add_spare_overflow()


def _usual_overtime(board: Scoreboard, quick: Settings, booking: str) -> float | None:
    """What the slot model's own plan would cause on the floor; None if it has no plan."""
    clinic = board.evaluator.clinic
    in_slots = board.beside(Evaluator(clinic, "exact", board.evaluator.margin, 0.25))
    try:
        _in_slots(BestSearch(in_slots), quick, booking, None)
    except NoPlanError:
        return None
    played = in_slots.best and Evaluator(clinic, "floor", effort=0.25).score(in_slots.best.blueprint).floor
    return played.overtime_slots if played else None


def _claims(labels: list[str], proved: list[bool]) -> str:
    others = [label for label, sure in zip(labels, proved, strict=True) if not sure]
    best_of_kind = "proved best for its number of places and the chances that they fill"
    days = f"Each day's schedule is {best_of_kind}."
    if others:
        which = "any day" if len(others) == len(proved) else ", ".join(others)
        days = f"No proof for the schedule of {which}: a bounded search chose it."
        days += f" Each other day's is {best_of_kind}." if any(proved) else ""
    return days

"""`method="best"`: which searches a clinic takes, and what they prove."""

from cas_core.search.best.bound import Bound
from cas_core.search.best.cycles import BestSearch
from cas_core.search.best.start import stable_schedule
from cas_core.search.best.typed.search import search_typed
from cas_core.search.scoreboard import Scoreboard
from cas_core.search.settings import Settings


def search_best(board: Scoreboard, settings: Settings, booking: str) -> tuple[float | None, list[str]]:
    """Leave the result in the scoreboard. Returns a lower bound if there is one, and notes on what is proved."""
    if len(board.evaluator.lists) > 1:
        with board.stoppable():
            search_typed(board, settings.effort * settings.typed_effort)
        return None, [
            "The places of all types come from a search; with appointment types there is no lower bound."
        ]
    search, bound = BestSearch(board), Bound(board)
    with board.stoppable():
        search.run(stable_schedule(board))
        bound.tighten(settings.bound_boxes)
    assert board.best is not None, "a search ends early only if it has a valid plan"
    value = min(bound.value, board.best.deferred)
    if value >= board.best.deferred * (1 - 1e-9):
        return value, ["Proved optimal: no schedule that meets the norm defers fewer walk-ins."]
    return value, _claims(board.evaluator.clinic.day_labels, search.proved_days())


def _claims(labels: list[str], proved: list[bool]) -> list[str]:
    others = [label for label, sure in zip(labels, proved, strict=True) if not sure]
    best_of_kind = "proved best for its number of places and the chances that they fill"
    days = f"Each day's schedule is {best_of_kind}."
    if others:
        which = "any day" if len(others) == len(proved) else ", ".join(others)
        days = f"No proof for the schedule of {which}: a bounded search chose it."
        days += f" Each other day's is {best_of_kind}." if any(proved) else ""
    return [
        days,
        "The numbers of places per day come from a search; no schedule that meets the norm can defer "
        "fewer walk-ins than the lower bound.",
    ]

"""The parts of the page. Each gives HTML for the planner's state, and names the actions which that calls."""

from typing import Protocol

from cas_app.page.actions import Actions, Planner
from cas_app.page.navigation import Navigation
from cas_app.page.tabs.calendar import CalendarTab
from cas_app.page.tabs.clinic import DemandTab, HoursTab
from cas_app.page.tabs.floor import FloorTab
from cas_app.page.tabs.log import LogTab, ReviewTab
from cas_app.page.tabs.schedules import CompareTab, ScheduleTab, TradeOffTab
from cas_app.page.tabs.types import TypesTab

LONG = {
    *("example", "clinic", "resume", "create", "log", "read", "fit", "season", "backtest", "review"),
    *("optimise", "safer", "compare", "trade_off", "plan", "simulate", "download"),
}
"""The actions that start a job, and so wait for the one before. Any other is carried out meanwhile."""


class Tab(Protocol):
    """panel.js says how HTML calls an action."""

    title: str

    @property
    def actions(self) -> Actions: ...

    def html(self) -> str:
        """Called after every action while the tab is in view, so it has to be quick."""


def all_tabs(planner: Planner, navigation: Navigation) -> dict[str, Tab]:
    """The schedule, then what describes the clinic, then the questions to ask of it."""
    return {
        "schedule": ScheduleTab(planner),
        "hours": HoursTab(planner),
        "demand": DemandTab(planner),
        "types": TypesTab(planner),
        "log": LogTab(navigation),
        "compare": CompareTab(planner),
        "trade_off": TradeOffTab(planner),
        "calendar": CalendarTab(planner),
        "floor": FloorTab(planner),
        "review": ReviewTab(navigation),
    }

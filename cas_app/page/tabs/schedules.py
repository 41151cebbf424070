"""The tabs that show schedules: the one on screen, its rivals, and its simulation."""

from cas_app.advice.words import cycle_word
from cas_app.files.pasted import pasted_schedule
from cas_app.page import places, typed, uploads
from cas_app.page.actions import Actions, Planner
from cas_app.page.hours import Hours
from cas_app.page.places import Places
from cas_app.reports.pages import part
from cas_core.model.appointments import ORDINARY

_TEMPLATE = "planner.schedules.html"


class _Clickable:
    """A tab with a timetable, and the appointment type that a click in it places."""

    def __init__(self, planner: Planner) -> None:
        self.planner, self._chosen = planner, ORDINARY

    def choose(self, name: str) -> None:
        self._chosen = name

    @property
    def chosen(self) -> str:
        return self._chosen if self._chosen in self.planner.plan.types else ORDINARY

    def clicked(self, schedule: Places, day: int, slot: int, by: int, standing: str) -> Places:
        """With types a cell is one resource: a click empties it, or puts the chosen type in an empty one."""
        name, by = (standing, -1) if standing in schedule else (self.chosen, by)
        return places.stepped(self.planner.clinic, schedule, name, day, slot, by)


class ScheduleTab(_Clickable):
    title = "Schedule"

    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.actions: Actions = {
            "choose": self.choose,
            "step": lambda *click: planner.set_places(self.clicked(planner.state.places, *click)),
        }

    def html(self) -> str:
        return part(_TEMPLATE, "schedule", self.planner.state, cycle_word(self.planner.clinic), self.chosen)


class CompareTab(_Clickable):
    title = "Compare"

    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.actions: Actions = {
            "compare": planner.compare,
            "use": planner.use,
            "choose": self.choose,
            "on_screen": planner.set_today,
            "fit": lambda: planner.set_todays_places(self._today),
            "remove": lambda: planner.set_todays_places(None),
            "today": lambda files: planner.set_todays_places(uploads.read_places(files, planner.clinic)),
            "paste": lambda fields: planner.set_today(pasted_schedule(fields["pasted"], planner.clinic)),
            "step": lambda *click: planner.set_todays_places(self.clicked(self._today, *click)),
            "range": self.set_range,
        }

    @property
    def _today(self) -> Places:
        return places.fitted(self.planner.clinic, self.planner.state.today or {})

    def set_range(self, fields: typed.Fields) -> None:
        """So many ordinary places in each slot, or as many as fit."""
        today = self._today
        today[ORDINARY][typed.block(fields)] = typed.whole("Places", fields["value"])
        self.planner.set_todays_places(places.fitted(self.planner.clinic, today))

    def html(self) -> str:
        clinic = self.planner.clinic
        return part(
            _TEMPLATE, "compare", self.planner.state, cycle_word(clinic), self.chosen, Hours.of(clinic)
        )


class TradeOffTab:
    title = "Trade-off"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {"trade_off": planner.trade_off, "use": planner.use}

    def html(self) -> str:
        return part(_TEMPLATE, "trade_off", self.planner.state, cycle_word(self.planner.clinic))


class SimulationTab:
    title = "Simulation"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {"simulate": lambda fields: planner.simulate(int(fields["cycles"]))}

    def html(self) -> str:
        return part(_TEMPLATE, "simulation", self.planner.state, cycle_word(self.planner.clinic))

"""The tabs that show schedules: the one on screen, and its rivals."""

from dataclasses import replace

from cas_app.advice.words import counted, cycle_word
from cas_app.files.pasted import pasted_schedule
from cas_app.files.schedule_file import load_blueprint
from cas_app.page import places, typed, uploads
from cas_app.page.actions import Actions, Planner
from cas_app.page.places import Placed
from cas_app.page.views import part
from cas_core.model.appointments import MAX_WITHIN_DAYS, ORDINARY
from cas_core.model.blueprint import Blueprint

_TEMPLATE = "planner.schedules.html"


class _Clickable:
    """A tab with a timetable, and the kind of place that a click in it adds."""

    def __init__(self, planner: Planner) -> None:
        self.planner, self._chosen, self._round = planner, ORDINARY, places.LAST
        self.actions: Actions = {
            "choose": self.choose,
            "as": self.add_as,
            "step": self.step,
            "notice": self.set_notice,
        }

    @property
    def blueprint(self) -> Blueprint:
        return self.planner.plan.blueprint

    def take(self, blueprint: Blueprint) -> None:
        self.planner.set_places(blueprint)

    def choose(self, name: str) -> None:
        self._chosen = name

    def add_as(self, name: str) -> None:
        self._round = name

    @property
    def chosen(self) -> str:
        return self._chosen if self._chosen in self.planner.plan.types else ORDINARY

    @property
    def rounds(self) -> dict[str, str]:
        return places.rounds(self.blueprint.lists[self.chosen], self.planner.clinic.booking)

    @property
    def round(self) -> str:
        return self._round if self._round in self.rounds else places.LAST

    def step(self, day: int, slot: int, by: int, standing: str) -> None:
        """Where a cell is one resource, a click empties it, or puts the chosen type in an empty one."""
        name, by = (standing, -1) if standing in self.blueprint.lists else (self.chosen, by)
        self.take(places.stepped(self.planner.clinic, self.blueprint, name, day, slot, by, self.round))

    def set_notice(self, text: str) -> None:
        days, own = typed.whole("Days ahead", text, 1, MAX_WITHIN_DAYS), self.blueprint.lists[self.chosen]
        self.take(self.blueprint.with_list(self.chosen, own.of(own.order, own.regular, days)))


class ScheduleTab(_Clickable):
    title = "Schedule"

    def html(self) -> str:
        return part(_TEMPLATE, "schedule", self, self.planner.state, cycle_word(self.planner.clinic))


class CompareTab(_Clickable):
    title = "Compare"

    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.actions = {
            **self.actions,
            "compare": planner.compare,
            "use": planner.use,
            "on_screen": planner.set_today,
            "cut": lambda: self.take(self.blueprint),
            "remove": lambda: planner.become(replace(planner.state, todays=None)),
            "today": lambda files: self.take(uploads.read(load_blueprint, files, planner.clinic)),
            "paste": self.paste,
            "range": self.set_range,
        }

    @property
    def blueprint(self) -> Blueprint:
        state, hours = self.planner.state, self.planner.state.description.hours
        return places.fitted(state.base, (state.todays or Placed.empty(hours)).on(hours, state.base))

    def take(self, blueprint: Blueprint) -> None:
        self.planner.set_today(blueprint)

    def paste(self, fields: typed.Fields) -> None:
        """The ordinary places, earliest first. Those of other types stay."""
        clinic = self.planner.clinic
        others = {name: own for name, own in self.blueprint.lists.items() if name != ORDINARY}
        self.take(Blueprint.of(clinic, pasted_schedule(fields["pasted"], clinic), others))

    def set_range(self, fields: typed.Fields) -> str:
        """So many ordinary places in each slot, or as many as fit."""
        clinic, where = self.planner.clinic, typed.block(fields)
        count = typed.whole("Places", fields["value"])
        wanted = self.blueprint.tables(clinic)[ORDINARY]
        wanted[where] = count
        self.take(places.fitted(clinic, places.with_counts(self.blueprint, wanted)))
        given = self.blueprint.tables(clinic)[ORDINARY][where][clinic.resources_per_slot[where] > 0]
        if not (short := int((given < count).sum())):
            return ""
        most = given[given < count].max()
        return f"{count} places do not fit in {counted(short, 'open slot')}, which got {most} at most."

    def html(self) -> str:
        return part(_TEMPLATE, "compare", self, self.planner.state, cycle_word(self.planner.clinic))


class TradeOffTab:
    title = "Trade-off"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {"trade_off": planner.trade_off, "use": planner.use}

    def html(self) -> str:
        return part(_TEMPLATE, "trade_off", self.planner.state, cycle_word(self.planner.clinic))

"""The planner page's Calendar tab. Its settings live in the clinic, so undo and the clinic file have them."""

from datetime import date, timedelta
from functools import partial
from typing import Any, cast

from cas_app.calendar.forecasting import forecast
from cas_app.calendar.planning import plan_calendar
from cas_app.files.notes import note
from cas_app.page import typed
from cas_app.page.actions import Actions, Planner
from cas_app.page.labels import CALENDAR
from cas_app.page.results import Dated, Result
from cas_app.page.views import render
from cas_app.reports.calendar.report import template_values
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.calendar import Calendar
from cas_core.model.calendar.section import MAX_DEMAND, MAX_WAITING, MAX_WEEKS


class CalendarTab:
    title = "Calendar"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {
            "begin": self._change,
            "set": self.set,
            "waiting": self.set_waiting,
            "holiday": self.holiday,
            "add_change": self.add_change,
            "remove_change": self.remove_change,
            "plan": self.plan,
            "discard": lambda: planner.discard("calendar"),
            "download": self.download,
        }
        self._forecast: Result | None = None

    @property
    def calendar(self) -> Calendar:
        """The clinic's, or else one from next Monday on."""
        today = date.today()
        return self.planner.clinic.calendar or Calendar(start=today + timedelta(7 - today.weekday()))

    @property
    def waiting(self) -> dict[str, int]:
        given = self.calendar.waiting
        lists = {
            name.casefold(): n
            for name, n in (given if isinstance(given, dict) else {ORDINARY: given}).items()
        }
        return {kind.name: lists.get(kind.name.casefold(), 0) for kind in self.planner.clinic.all_types}

    def html(self) -> str:
        state, values, fault = self.planner.state, {"forecast": None}, None
        if state.base.calendar and not self.is_waiting:
            shown = self._shown()
            values, fault = (values, shown) if isinstance(shown, str) else (template_values(*shown), None)
        return render("planner.calendar.html", tab=self, state=state, labels=CALENDAR, fault=fault, **values)

    def set(self, text: str, key: str) -> None:
        label, value = CALENDAR[key], text.strip() or None
        if key == "holidays":
            ticked = [entry for entry in self.calendar.holidays if not isinstance(entry, str)]
            self._change(holidays=[*typed.names(text), *ticked])
        elif key == "start":
            self._change(start=typed.day(label, text))
        elif key == "weeks" or (key == "recover_weeks" and value):
            self._change(**{key: typed.whole(label, text, int(key == "weeks"), MAX_WEEKS)})
        else:
            self._change(**{key: value})

    def set_waiting(self, text: str, name: str) -> None:
        lists = self.waiting | {name: typed.patients(CALENDAR["waiting"], text.strip() or "0", MAX_WAITING)}
        self._change(waiting=lists if len(lists) > 1 else lists[ORDINARY])

    def holiday(self, ticked: bool, text: str) -> None:
        """A date that came with a country or a period becomes an exception to that, and the rest stays."""
        calendar, day = self.calendar, date.fromisoformat(text)
        others = calendar.replace(
            holidays=[entry for entry in calendar.holidays if entry != day],
            working_days=[entry for entry in calendar.working_days or () if entry != day] or None,
        )
        if ticked != (day in others.holiday_names()):
            key = "holidays" if ticked else "working_days"
            others = others.replace(**{key: [*(getattr(others, key) or ()), day]})
        self._change(holidays=others.holidays, working_days=others.working_days)

    def add_change(self, fields: typed.Fields) -> None:
        readers: dict[str, Any] = {
            "to": typed.day,
            "resources": typed.whole,
            "demand": partial(typed.share, most=MAX_DEMAND),
            "down": lambda _, text: [text],
        }
        change = {
            key: read(CALENDAR[key], fields[key])
            for key, read in readers.items()
            if fields.get(key, "").strip()
        }
        self._change(
            changes=[*self.calendar.changes, {"from": typed.day(CALENDAR["from"], fields["from"]), **change}]
        )

    def remove_change(self, first: str) -> None:
        self._change(changes=[change for change in self.calendar.changes if str(change.first) != first])

    def plan(self) -> None:
        """Plan dates that end in the schedule on screen, unless that one misses the norm in the long run."""
        self._change()
        planner = self.planner
        cycle = planner.plan if planner.state.holds_with_margin else None
        search = partial(plan_calendar, planner.clinic, cycle=cycle)
        found = planner.work("Planning the dates", lambda progress: search(progress=progress), "calendar")
        planner.keep("calendar", Dated(found, []))  # Stop keeps it from here on
        if cycle is None:
            note(
                "The schedule on screen does not keep the norm with this margin in the long run, so the "
                "dates end in a newly planned one. The report and the workbook show it."
            )
        alternatives = planner.work("Trying other recoveries", found.alternatives, "calendar")
        planner.keep("calendar", Dated(found, alternatives))

    def download(self, suffix: str) -> tuple[str, bytes]:
        """A forecast has another name than a plan, so that neither replaces the other in a folder."""
        from cas_app.reports.calendar.results import calendar_file

        state = self.planner.state
        if state.changed("calendar"):
            raise InputError("The dated plan is out of date. Plan the dates again, or discard it.")
        if isinstance(shown := self._shown(), str):
            raise InputError(shown)
        name = "calendar" if state.kept("calendar") else "forecast"
        return self.planner.file_name(f"{name}.{suffix}"), calendar_file(
            shown.plan, suffix, shown.alternatives
        )

    def _shown(self) -> Dated | str:
        """The planned dates if they are current, or else the forecast."""
        return self.planner.state.current("calendar").get("") or self.forecast()

    def forecast(self) -> Dated | str:
        """For the schedule on screen, or the reason why there is none."""
        state, kept = self.planner.state, self._forecast
        if kept is None or kept.changed(state.inputs("calendar")):
            try:
                found: Dated | str = Dated(forecast(state.plan.clinic, state.plan.blueprint), [])
            except InputError as error:
                found = str(error)
            kept = self._forecast = Result(found, state.inputs("calendar"))
        return cast(Dated | str, kept.value)

    @property
    def is_waiting(self) -> bool:
        """On the floor a forecast takes seconds, so the page works it out after it has shown the tab."""
        state = self.planner.state
        if state.plan.model != "floor" or not state.base.calendar or state.current("calendar"):
            return False
        return self._forecast is None or bool(self._forecast.changed(state.inputs("calendar")))

    def _change(self, **fields: Any) -> None:
        if (calendar := self.calendar.replace(**fields)) != self.planner.clinic.calendar:
            self.planner.change(calendar=calendar)

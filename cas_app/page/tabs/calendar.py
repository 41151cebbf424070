"""The planner page's Calendar tab. Its settings live in the clinic, so undo and the clinic file have them."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import TYPE_CHECKING, Any

from cas_app.calendar.forecasting import forecast
from cas_app.calendar.planning import Alternative, CalendarPlan, plan_calendar
from cas_app.calendar.result import Forecast
from cas_app.reports.calendar.report import template_values
from cas_app.reports.pages import render
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.calendar import Calendar
from cas_core.model.plan import Plan

if TYPE_CHECKING:
    from cas_app.page.actions import Planner


class CalendarTab:
    title = "Calendar"

    def __init__(self, planner: "Planner") -> None:
        self.planner = planner
        self.actions: dict[str, Callable[..., Any]] = {
            "save": self.save,
            "holiday": self.holiday,
            "add_change": self.add_change,
            "remove_change": self.remove_change,
            "plan": self.plan,
            "download": self.download,
        }
        self._forecast: tuple[Plan, Forecast] | None = None

    def html(self) -> str:
        clinic, values, fault = self.planner.clinic, {"forecast": None}, None
        if clinic.calendar is not None:
            try:
                values = template_values(*self._shown())
            except InputError as error:
                fault = str(error)
        today = date.today()
        calendar = clinic.calendar or Calendar(start=today + timedelta(7 - today.weekday()))
        waiting = calendar.waiting if isinstance(calendar.waiting, dict) else {ORDINARY: calendar.waiting}
        return render(
            "planner.calendar.html",
            clinic=clinic,
            calendar=calendar,
            waiting={name.casefold(): patients for name, patients in waiting.items()},
            countries=[entry for entry in calendar.holidays if isinstance(entry, str)],
            fault=fault,
            **values,
        )

    def save(self, fields: dict[str, str]) -> None:
        """Take the form with the start, the weeks, the lists and the country."""
        clinic, typed = self.planner.clinic, {name: text.strip() or None for name, text in fields.items()}
        lists = {kind.name: typed[f"waiting-{number}"] or 0 for number, kind in enumerate(clinic.all_types)}
        ticked = [
            entry
            for entry in (clinic.calendar.holidays if clinic.calendar else ())
            if not isinstance(entry, str)
        ]
        countries = [code.strip() for code in fields["country"].split(",") if code.strip()]
        self._change(
            **{key: typed[key] for key in ("start", "weeks", "recover_weeks")},
            waiting=lists if clinic.appointment_types else lists[ORDINARY],
            holidays=[*countries, *ticked],
        )

    def holiday(self, ticked: bool, text: str) -> str | None:
        calendar, day = self._calendar(), date.fromisoformat(text)
        others = tuple(entry for entry in calendar.holidays if entry != day)
        if ticked or day not in calendar.replace(holidays=others).holiday_names():
            self._change(holidays=[*others, day] if ticked else others)
            return None
        listed = {entry for entry in others if isinstance(entry, date)} | calendar.holiday_names().keys()
        self._change(holidays=sorted(listed - {day}))
        return "That date came with a country or a period. Their other holidays in these weeks stay ticked."

    def add_change(self, fields: dict[str, str]) -> None:
        change = {key: text.strip() for key, text in fields.items() if text.strip()}
        if "demand" in change:
            change["demand"] = change["demand"].rstrip("%") + "%"
        self._change(changes=[*self._calendar().changes, change])

    def remove_change(self, number: int) -> None:
        changes = self._calendar().changes
        self._change(changes=changes[:number] + changes[number + 1 :])

    def plan(self, fields: dict[str, str]) -> str | None:
        """Plan dates that end in the schedule on screen, unless that one misses the norm in the long run."""
        self.save(fields)
        clinic, state = self.planner.clinic, self.planner.state
        cycle = state.plan if state.holds_with_margin else None

        def search(progress: Callable[[str], object]) -> tuple[CalendarPlan, list[Alternative]]:
            found = plan_calendar(clinic, cycle=cycle, progress=progress)
            return found, found.alternatives(progress)

        self.planner.keep("calendar", self.planner.work("Planning the dates", search))
        if cycle is None:
            return (
                "The schedule on screen does not keep the norm with this margin in the long run, so the "
                "dates end in a newly planned one. The report and the workbook show it."
            )
        return None

    def download(self, suffix: str) -> tuple[str, bytes]:
        from cas_app.reports.calendar.results import calendar_file

        shown, alternatives = self._shown()
        return self.planner.file_name(f"calendar.{suffix}"), calendar_file(shown, suffix, alternatives)

    def _shown(self) -> tuple[Forecast, list[Alternative]]:
        """The planned dates if there are any, or else the forecast for the schedule on screen."""
        if planned := self.planner.state.results.get("calendar"):
            return planned
        plan = self.planner.plan
        if (
            self._forecast is None
            or self._forecast[0] is not plan
            or self._forecast[1].clinic != self.planner.clinic
        ):
            self._forecast = plan, forecast(self.planner.clinic, plan.schedule, types=plan.type_schedules)
        return self._forecast[1], []

    def _calendar(self) -> Calendar:
        if self.planner.clinic.calendar is None:
            raise InputError("give a start date first")
        return self.planner.clinic.calendar

    def _change(self, **fields: Any) -> None:
        known = self.planner.clinic.calendar
        calendar = Calendar.from_dict((known.to_dict() if known else {}) | fields)
        if calendar != known:
            self.planner.change(calendar=calendar)

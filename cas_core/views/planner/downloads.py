"""The files that the page offers, each made from what is on screen."""

from collections.abc import Callable
from typing import NamedTuple

from cas_core.advice.case import Case, make_case
from cas_core.errors import InputError
from cas_core.files.clinic_file import clinic_text
from cas_core.files.schedule_file import schedule_csv
from cas_core.views.pages import desk_html, report_html
from cas_core.views.planner import places
from cas_core.views.planner.state import State
from cas_core.views.planner.worker import Progress
from cas_core.views.workbook import workbook_bytes


class File(NamedTuple):
    label: str
    ending: str
    content: Callable[[State, Progress], bytes]


def _case(state: State, progress: Progress) -> Case:
    if isinstance(today := state.todays_plan, str):
        raise InputError(f"Today's schedule no longer fits the clinic; mend or remove it on Compare: {today}")
    return make_case(state.plan, today=today, simulation=state.simulation, progress=progress)


FILES = {
    "report": File("Report", "report.html", lambda *job: report_html(_case(*job)).encode()),
    "desk": File("Desk sheet", "desk.html", lambda state, _: desk_html(state.plan).encode()),
    "workbook": File("Workbook", "schedule.xlsx", lambda *job: workbook_bytes(_case(*job))),
    "schedule": File(
        "CSV", "schedule.csv", lambda state, _: schedule_csv(state.plan.clinic, *places.split(state.places))
    ),
    "clinic": File("Clinic file", "clinic.yaml", lambda state, _: clinic_text(state.plan.clinic).encode()),
}

"""The files that the page offers, each made from what is on screen."""

from collections.abc import Callable
from typing import NamedTuple

from cas_app.advice.case import Case, make_case
from cas_app.files.clinic_file import clinic_text
from cas_app.files.schedule_file import schedule_csv
from cas_app.page import project
from cas_app.page.state import State
from cas_app.page.worker import Progress
from cas_app.reports.pages import desk_html, report_html
from cas_app.reports.workbook import workbook_bytes
from cas_core.errors import InputError


class File(NamedTuple):
    label: str
    ending: str
    content: Callable[[State, Progress], bytes]


def _case(state: State, progress: Progress) -> Case:
    if isinstance(today := state.todays_plan, str):
        raise InputError(f"Today's schedule no longer fits the clinic; mend or remove it on Compare: {today}")
    return make_case(state.plan, today=today, simulation=state.simulation, progress=progress)


FILES = {
    "project": File("Project", "project.json", lambda state, _: project.to_text(state).encode()),
    "report": File("Report", "report.html", lambda *job: report_html(_case(*job)).encode()),
    "desk": File("Desk sheet", "desk.html", lambda state, _: desk_html(state.plan).encode()),
    "workbook": File("Workbook", "schedule.xlsx", lambda *job: workbook_bytes(_case(*job))),
    "schedule": File(
        "CSV", "schedule.csv", lambda state, _: schedule_csv(state.plan.clinic, state.plan.blueprint)
    ),
    "clinic": File("Clinic file", "clinic.yaml", lambda state, _: clinic_text(state.plan.clinic).encode()),
}

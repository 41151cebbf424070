"""The screens on which work on a clinic begins."""

import contextlib
from dataclasses import replace

from cas_app.examples import locate
from cas_app.files.clinic_file import load_clinic
from cas_app.files.pasted import load_rates, pasted_rates
from cas_app.page import project, typed, uploads
from cas_app.page.actions import Actions
from cas_app.page.hours import Hours
from cas_app.page.navigation import Navigation
from cas_app.page.new_clinic import SHAPES, new_clinic, shaped
from cas_app.page.state import State
from cas_app.page.views import part
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic


def _examples() -> list[Clinic]:
    found = []
    for path in sorted(locate("params").glob("*.yaml")):
        with contextlib.suppress(InputError):  # the folder also holds grids for `cas batch`
            found.append(load_clinic(path))
    return found


class StartScreen:
    title = "Start"

    def __init__(self, navigation: Navigation) -> None:
        self.navigation = navigation
        given = navigation.planner.first
        self.examples = [given, *(clinic for clinic in _examples() if clinic != given)]
        self.actions: Actions = {
            "example": self.open_example,
            "clinic": self.open_file,
            "resume": self.resume,
        }

    def open_example(self, fields: typed.Fields) -> None:
        clinic = self.examples[int(fields["example"])]
        self.navigation.example = clinic.name
        self.navigation.open(clinic)
        self.navigation.planner.optimise_and_advise()

    def open_file(self, files: uploads.Files) -> str:
        if content := next(filter(project.is_project, files.values()), None):
            self.navigation.restore(self._opened(content))
            return ""
        self.navigation.open(uploads.read_clinic(files))
        self.navigation.planner.optimise_and_advise()
        return "A clinic file holds no schedule, so this one was planned just now. A project file has both."

    def _opened(self, text: str | bytes) -> State:
        return self.navigation.planner.work("Opening", lambda _: project.from_text(text))

    def resume(self, text: str, name: str, reloaded: bool) -> str:
        """Open what the browser has kept. After a reload it does so unasked, unless work has begun."""
        if reloaded and self.navigation.begun:
            return ""
        self.navigation.restore(replace(self._opened(text), project=name))
        return "Your clinic and schedule are as you left them." * reloaded

    def html(self) -> str:
        return part("planner.start.html", "start", self.navigation, self.examples)


class NewClinicScreen:
    title = "New clinic"

    def __init__(self, navigation: Navigation) -> None:
        self.navigation = navigation
        self.table: uploads.Files = {}
        """A rate table that was uploaded for the form."""
        self.made = 0
        """With each clinic that is made, the form starts afresh."""
        self.actions: Actions = {"create": self.create, "table": self.take_table}

    def take_table(self, files: uploads.Files | None = None) -> None:
        self.table = files or {}

    def create(self, fields: typed.Fields) -> None:
        described = new_clinic(fields)
        clinic = described.clinic
        if sum(map(bool, (fields["walk_ins"].strip(), fields["pasted"].strip(), self.table))) != 1:
            raise InputError("Give the walk-ins in one way: a number per day, pasted cells, or a table.")
        if self.table:
            rates = uploads.read(load_rates, self.table, clinic)
        elif fields["pasted"].strip():
            rates = pasted_rates(fields["pasted"], clinic)
        else:
            totals = typed.per_day("Walk-ins per day", fields["walk_ins"], clinic.shape[0])
            rates = shaped(clinic, fields["shape"], totals)
        self.navigation.open(described.edited(clinic.replace(walk_in_rates=rates)))
        self.table, self.made = {}, self.made + 1
        self.navigation.planner.optimise_and_advise()

    def html(self) -> str:
        return part("planner.start.html", "new_clinic", Hours(), list(SHAPES), list(self.table), self.made)

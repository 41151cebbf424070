"""The screens on which work on a clinic begins."""

import contextlib
from collections.abc import Callable

from cas_app.examples import locate
from cas_app.files.clinic_file import load_clinic
from cas_app.files.pasted import pasted_rates
from cas_app.page import saved, typed, uploads
from cas_app.page.actions import Actions
from cas_app.page.hours import Hours
from cas_app.page.navigation import Navigation
from cas_app.page.new_clinic import SHAPES, new_clinic, shaped
from cas_app.page.state import State
from cas_app.reports.pages import part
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

    def __init__(self, navigation: Navigation, forget: Callable[[], None]) -> None:
        self.navigation, self._forget = navigation, forget
        given = navigation.planner.clinic
        self.examples = [given, *(clinic for clinic in _examples() if clinic != given)]
        self.earlier: State | None = None
        """The work that this browser kept from another visit."""
        self.actions: Actions = {
            "example": self.open_example,
            "clinic": lambda files: navigation.open(uploads.read_clinic(files)),
            "found": self.found,
            "resume": self.resume,
            "forget": self.forget,
        }

    def open_example(self, fields: typed.Fields) -> None:
        clinic = self.examples[int(fields["example"])]
        self.navigation.example = clinic.name
        self.navigation.open(clinic)

    def found(self, before_reload: str | None, earlier: str | None) -> str:
        """The browser offers what it has kept. Only the work of this very tab is opened unasked."""
        if self.navigation.begun:
            return ""
        if before_reload:
            self.navigation.restore(saved.from_text(before_reload))
            return "Your clinic and schedule are as you left them."
        self.earlier = saved.from_text(earlier) if earlier else None
        return ""

    def resume(self) -> None:
        if self.earlier is not None:
            self.navigation.restore(self.earlier)

    def forget(self) -> str:
        self.earlier = None
        self._forget()
        return "This browser no longer keeps that clinic."

    def html(self) -> str:
        return part("planner.start.html", "start", self.navigation, self.examples, self.earlier)


class NewClinicScreen:
    title = "New clinic"

    def __init__(self, navigation: Navigation) -> None:
        self.navigation = navigation
        self.table: uploads.Files = {}
        """A rate table that was uploaded for the form."""
        self.actions: Actions = {"create": self.create, "table": self.take_table}

    def take_table(self, files: uploads.Files | None = None) -> None:
        self.table = files or {}

    def create(self, fields: typed.Fields) -> None:
        clinic = new_clinic(fields)
        if sum(map(bool, (fields["walk_ins"].strip(), fields["pasted"].strip(), self.table))) != 1:
            raise InputError("Give the walk-ins in one way: a number per day, pasted cells, or a table.")
        if self.table:
            rates = uploads.read_rates(self.table, clinic)
        elif fields["pasted"].strip():
            rates = pasted_rates(fields["pasted"], clinic)
        else:
            rates = shaped(
                clinic,
                fields["shape"],
                typed.per_day("Walk-ins per day", fields["walk_ins"], clinic.shape[0]),
            )
        self.navigation.open(clinic.replace(walk_in_rates=rates))

    def html(self) -> str:
        return part("planner.start.html", "new_clinic", Hours(), list(SHAPES), list(self.table))

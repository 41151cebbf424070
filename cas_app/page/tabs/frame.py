"""What stays in view around the tabs: the side bar with the main settings, and the verdict."""

from cas_app.advice.closed import closed_warning
from cas_app.advice.words import cycle_word
from cas_app.files.notes import note
from cas_app.page import downloads, typed
from cas_app.page.actions import Actions, Planner
from cas_app.page.labels import BOOKINGS, SETTINGS, ignored_notes
from cas_app.page.state import OPTIMISED, SAFER
from cas_app.page.views import part
from cas_core.model.appointments import MAX_WITHIN_DAYS
from cas_core.model.clinic import MAX_DAY_VARIATION

USUAL_CYCLES = 2000


class SideBar:
    title = "Settings"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {
            "demand": lambda percent: planner.set_demand(typed.number("Demand", percent) / 100),
            "margin": lambda percent: planner.set_margin(typed.number("Margin", percent) / 100),
            "resources": planner.set_resources,
            "booking": lambda rule: planner.change(booking=rule),
            "fraction": self.set_fraction,
            "within_days": self.set_within_days,
            "patience": self.set_patience,
            "no_show": lambda text: planner.change(no_show=typed.share(SETTINGS["no_show"], text)),
            "day_variation": self.set_day_variation,
            "optimise": planner.optimise_and_advise,
            "undo": planner.undo,
            "redo": planner.redo,
            "download": self.download,
        }

    def download(self, kind: str) -> tuple[str, bytes]:
        state = self.planner.state
        if kind == "clinic":
            note("A clinic file holds no schedule. To go on later from where you are, download the project.")
        elif kind in ("report", "workbook") and state.changed("simulation"):
            note("The simulation on Floor is out of date, and was left out.")
        return self.planner.download(kind)

    def set_fraction(self, text: str) -> str:
        self.planner.set_norm_percent(text)
        fraction = self.planner.clinic.access_norm.fraction
        return f"{text} was read as {100 * fraction:g}%." if text.lstrip().startswith(("0", ".")) else ""

    def set_within_days(self, text: str) -> str:
        days = typed.whole(SETTINGS["access_norm.within_days"], text, 1, MAX_WITHIN_DAYS)
        return self.planner.change(access_norm=self.planner.clinic.access_norm.replace(within_days=days))

    def set_patience(self, text: str) -> str:
        described = self.planner.state.description
        minutes = described.unit.minutes * typed.number(SETTINGS["patience_slots"], text)
        return self.planner.revise(described.with_minutes(minutes))

    def set_day_variation(self, text: str) -> str:
        return self.planner.change(
            day_variation=typed.share(SETTINGS["day_variation"], text, MAX_DAY_VARIATION)
        )

    def html(self) -> str:
        return part("planner.html", "side", self.planner, SETTINGS, BOOKINGS, downloads.FILES)


class Head:
    title = "Verdict"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {
            "closed": planner.mend_closed_walk_ins,
            "simulate": lambda: planner.simulate(USUAL_CYCLES),
            "model": lambda model: planner.change(model=model),
            "optimise": planner.optimise_and_advise,
            "safer": planner.find_safer,
            "use_safer": lambda: planner.use(SAFER if SAFER in planner.state.rivals else OPTIMISED),
        }

    def html(self) -> str:
        state = self.planner.state
        clinic, ignored = state.plan.clinic, ignored_notes(state.plan.ignored)
        return part("planner.html", "head", state, cycle_word(clinic), closed_warning(clinic), ignored)

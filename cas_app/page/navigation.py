"""Which screen of the page is in view."""

from typing import Any

from cas_app.files.notes import note
from cas_app.page.actions import Planner
from cas_app.page.description import Description
from cas_app.page.state import State
from cas_core.model.clinic import Clinic


class Navigation:
    """The screens for starting on a clinic stand alone. The tabs are framed by the side bar and verdict."""

    def __init__(self, planner: Planner, welcome: bool) -> None:
        self.planner = planner
        self.begun = not welcome
        """Has the user chosen a clinic? Until then the planner only holds the one that it was made with."""
        self.screen = "start" if welcome else "schedule"
        self.framed = self.begun
        self.example: str | None = None
        """The name of the example that was last opened. A log does not inherit its settings unasked."""
        self.visits = 0
        """Counts the changes of screen. At each the browser scrolls back to the top."""

    def show(self, screen: str) -> None:
        """The log's form stays as it was reached: alone for a new clinic, or as a tab of the present one."""
        self.screen = screen
        self.visits += 1
        if screen != "log":
            self.framed = screen not in ("start", "new")

    def arrive(self, screen: str = "schedule") -> None:
        """The planner has just been given a clinic: show its tabs."""
        if not self.begun:
            self.planner.history.clear()
        self.framed = self.begun = True
        self.show(screen)

    def open(self, clinic: Clinic | Description, screen: str = "schedule", **parts: Any) -> None:
        """Show a clinic with no place reserved yet."""
        self.planner.work("Getting ready", lambda _: self.planner.state)  # the kernels may still be compiling
        self.planner.start(clinic)
        self.planner.note(**parts)
        self.arrive(screen)
        note(self.planner.state.description.rounded)

    def restore(self, state: State) -> None:
        self.planner.become(state)
        self.arrive()

"""The tab for visits as they really go: their lengths, limits on overtime and waits, and a simulation."""

from cas_app.advice.words import cycle_word
from cas_app.page import typed, visits
from cas_app.page.actions import Actions, Planner
from cas_app.page.labels import FLOOR
from cas_app.page.views import part
from cas_core.model.floor import Floor


class FloorTab:
    title = "Floor"

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.actions: Actions = {
            "model": lambda model: planner.change(model=model),
            "set": self.set,
            "simulate": lambda fields: planner.simulate(int(fields["cycles"])),
        }

    def set(self, text: str, box: str) -> str:
        """Whoever describes the floor wants to plan for it, unless a model was chosen."""
        base, described = self.planner.state.base, self.planner.state.description
        floor = (base.simulation or Floor()).to_dict()
        if box in Floor.model_fields:
            floor[box] = described.slots(typed.number(FLOOR[box], text)) if text.strip() else None
        elif box == "mean":
            floor = visits.with_mean(floor, described.slots(typed.positive(FLOOR[box], text)))
        else:
            floor[visits.VISIT][box] = described.slots(typed.number(FLOOR[box], text))
        return self.planner.change(simulation=floor, model=base.model or "floor")

    def html(self) -> str:
        return part(
            "planner.schedules.html", "floor", self.planner.state, cycle_word(self.planner.clinic), FLOOR
        )

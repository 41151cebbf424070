"""Sliders for the chapter notebooks."""

from collections.abc import Callable
from html import escape
from io import BytesIO

import ipywidgets as widgets
import matplotlib.pyplot as plt
from matplotlib.axes import Axes

import cas_core as cas
from cas_core.clinic import Clinic
from cas_core.errors import InputError, NoPlanError
from cas_core.result import Plan


class Explorer(widgets.VBox):
    """Sliders for a clinic's demand, patience and norm, above the figures and a plot of `solve(clinic)`.

    It uses no Output widget, which would swallow a fault that a headless run must see.
    """

    def __init__(
        self, clinic: Clinic, plot: Callable[[Plan], Axes], solve: Callable[[Clinic], Plan] = cas.plan
    ) -> None:
        self._clinic, self._plot, self._solve = clinic, plot, solve
        norm = clinic.access_norm
        look = {
            "continuous_update": False,
            "style": {"description_width": "9em"},
            "layout": {"width": "30em"},
        }
        share = {"readout_format": ".0%", "step": 0.01, **look}
        self.demand = widgets.FloatSlider(1.0, min=0.5, max=1.5, description="Demand", **share)
        self.patience = widgets.IntSlider(
            clinic.patience_slots, max=max(6, clinic.patience_slots), description="Patience in slots", **look
        )
        self.fraction = widgets.FloatSlider(
            norm.fraction,
            min=min(0.5, norm.fraction),
            max=max(0.99, norm.fraction),
            description="Norm: share",
            **share,
        )
        self.within_days = widgets.IntSlider(
            norm.within_days, min=1, max=max(20, norm.within_days), description="Norm: days", **look
        )
        self.text, self.picture = (
            widgets.HTML(),
            widgets.Image(format="png", layout={"width": "45em", "max_width": "100%"}),
        )
        sliders = [self.demand, self.patience, self.fraction, self.within_days]
        super().__init__([*sliders, self.text, self.picture])
        for slider in sliders:
            slider.observe(self._update, "value")
        self._update()

    def __repr__(self) -> str:
        return "Sliders: run this notebook in JupyterLab to use them."

    def _update(self, _change: object = None) -> None:
        self.text.value = "Working..."
        norm = {"fraction": self.fraction.value, "within_days": self.within_days.value}
        try:
            plan = self._solve(
                self._clinic.scaled(self.demand.value).replace(
                    patience_slots=self.patience.value, access_norm=norm
                )
            )
        except (InputError, NoPlanError) as error:
            self.text.value, self.picture.layout.display = escape(str(error)), "none"
            return
        picture = BytesIO()
        with plt.ioff():
            self._plot(plan)
            plt.savefig(picture, format="png", dpi=110)
            plt.close()
        self.text.value, self.picture.value, self.picture.layout.display = (
            plan._repr_html_(),
            picture.getvalue(),
            None,
        )

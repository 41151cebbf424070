"""Sliders above a picture that follows them."""

from base64 import b64encode
from collections.abc import Callable, Sequence
from html import escape
from io import BytesIO
from typing import Any, Self

import ipywidgets as widgets
import matplotlib.pyplot as plt
from matplotlib.axes import Axes

import cas_core as cas
from cas_core.errors import InputError, NoPlanError
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan


def _look(label: str) -> dict[str, Any]:
    return {
        "description": label,
        "continuous_update": False,
        "style": {"description_width": "11em"},
        "layout": {"width": "36em", "max_width": "98%"},
    }


def whole(label: str, value: int, low: int, high: int) -> widgets.IntSlider:
    """A slider over the whole numbers from `low` to `high`, and as far beyond as `value` needs."""
    return widgets.IntSlider(value, min=min(low, value), max=max(high, value), **_look(label))


def share(label: str, value: float, low: float, high: float) -> widgets.FloatSlider:
    """As `whole`, in steps of one percent."""
    limits = {"min": min(low, value), "max": max(high, value), "step": 0.01}
    return widgets.FloatSlider(value, readout_format=".0%", **limits, **_look(label))


def one_of(label: str, options: Sequence[Any], value: Any) -> widgets.SelectionSlider:
    """A slider over some values."""
    return widgets.SelectionSlider(options=list(options), value=value, **_look(label))


def a_day(clinic: Clinic, day: int) -> widgets.SelectionSlider:
    """A slider that shows the names of the days, and gives their positions from 0."""
    return one_of("Day", [(name, number) for number, name in enumerate(clinic.day_labels)], day)


def demand(low: float = 0.5, high: float = 1.5) -> dict[str, widgets.FloatSlider]:
    """The two sliders of `with_demand`."""
    return {"walk_ins": share("Walk-ins", 1.0, low, high), "requests": share("Requests", 1.0, low, high)}


def with_demand(clinic: Clinic, walk_ins: float, requests: float) -> Clinic:
    """The clinic with a factor on all who come unbooked, and another on the requests of all lists."""
    booked = clinic.scaled(requests)
    return clinic.scaled(walk_ins).replace(
        appointment_requests=booked.appointment_requests, appointment_types=booked.appointment_types
    )


class Sliders(widgets.VBox):
    """Sliders by name, above the figure that `draw` makes when it is called with their values.

    Bad input and an impossible norm are told in place of the picture. Any other fault is raised: there is
    no Output widget, which would hide it from a test. A saved notebook keeps the first picture.
    """

    def __init__(self, draw: Callable[..., object], **sliders: widgets.ValueWidget) -> None:
        self._draw, self.sliders = draw, sliders
        self.text = widgets.HTML()
        self.picture = widgets.Image(format="png", layout={"max_width": "100%", "align_self": "flex-start"})
        super().__init__([*sliders.values(), self.picture, self.text])
        for slider in sliders.values():
            slider.observe(self._update, "value")
        self._update()

    def limit(self, name: str, most: Callable[..., int]) -> Self:
        """Let the slider `name` end at `most`, which is called with the values of the other sliders."""
        others = {key: slider for key, slider in self.sliders.items() if key != name}

        def follow(_change: object = None) -> None:
            self.sliders[name].max = most(**{key: slider.value for key, slider in others.items()})

        for slider in others.values():  # the end must move before the picture is drawn
            slider.unobserve(self._update, "value")
            slider.observe(follow, "value")
            slider.observe(self._update, "value")
        follow()
        return self

    def __repr__(self) -> str:
        return "Sliders: run this notebook in JupyterLab to use them."

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = {"image/png": _for_saving(self.picture.value)} if self.picture.value else {}
        return super()._repr_mimebundle_(**options) | still

    def _show(self, **values: Any) -> str:
        """Draw, and return the HTML that goes under the picture."""
        self._draw(**values)
        return ""

    def _update(self, _change: object = None) -> None:
        self.text.value, others = "Working...", set(plt.get_fignums())
        try:
            text = self._show(**{name: slider.value for name, slider in self.sliders.items()})
            self.picture.value = _current_figure()
            self.text.value, self.picture.layout.display = text, None
        except Exception as error:
            self.text.value, self.picture.layout.display = escape(str(error)), "none"
            if not isinstance(error, InputError | NoPlanError):
                raise
        finally:  # an open figure would appear under the next cell
            for number in set(plt.get_fignums()) - others:
                plt.close(number)


def _current_figure() -> bytes:
    png = BytesIO()
    plt.savefig(png, format="png", dpi=85, pil_kwargs={"compress_level": 1})
    return png.getvalue()


def _for_saving(png: bytes) -> str:
    """With 16 levels per colour, which nearly halves its size."""
    small, pixels = BytesIO(), (15 * plt.imread(BytesIO(png))).round() / 15
    plt.imsave(small, pixels, format="png", pil_kwargs={"optimize": True})
    return b64encode(small.getvalue()).decode()


class Explorer(Sliders):
    """Sliders for a clinic's walk-ins, requests, patience and norm, above a plot of `solve(clinic)`.

    `brief` gives the figures in one line, and saves the search for the plan's headroom.
    """

    def __init__(
        self,
        clinic: Clinic,
        plot: Callable[[Plan], Axes],
        solve: Callable[[Clinic], Plan] = cas.plan,
        *,
        brief: bool = False,
    ) -> None:
        self._clinic, self._solve, self._brief = clinic, solve, brief
        self.patience = whole("Patience in slots", clinic.patience_slots, 0, 6)
        self.fraction = share("Norm: share", clinic.access_norm.fraction, 0.5, 0.99)
        self.within_days = whole("Norm: days", clinic.access_norm.within_days, 1, 20)
        super().__init__(
            plot, **demand(), patience=self.patience, fraction=self.fraction, within_days=self.within_days
        )
        self.demand = share("Demand", 1.0, 0.5, 1.5)
        """Not shown. Setting its value moves the walk-ins and the requests together."""
        for name in demand():
            widgets.dlink((self.demand, "value"), (self.sliders[name], "value"))

    def _show(self, **values: Any) -> str:
        clinic = with_demand(self._clinic, values.pop("walk_ins"), values.pop("requests"))
        plan = self._solve(clinic.replace(patience_slots=values.pop("patience"), access_norm=values))
        self._draw(plan)
        return escape(in_brief(plan)) if self._brief else plan._repr_html_()


def in_brief(plan: Plan) -> str:
    """A plan's main figures as a sentence."""
    places = sum(plan.capacity_cycle)
    if not plan.stable:
        return f"{places} places for a demand of {plan.peak_demand:.2f}: the list grows without bound."
    levels = (
        f"{f'{name}: ' * (name in plan.types)}{min(own.service_level, 0.999) if own.stable else 0:.1%} in "
        f"time, which {'meets' if own.meets_norm else 'misses'} the norm of {own.norm}"
        for name, own in plan.lists.items()
    )
    return f"{places} places; {plan.deferred:.2f} walk-ins deferred per cycle; {'; '.join(levels)}."

"""The form that turns an uploaded visit log into a clinic. Its fields are the options of `cas fit`."""

import re
from typing import Any

import ipywidgets as widgets

from cas_core.errors import InputError
from cas_core.fitting import Fit
from cas_core.views.planner import uploads
from cas_core.views.planner.settings import LABELS

_LOOK = {"style": {"description_width": "175px"}, "layout": {"width": "345px"}}
_COLUMNS = ("time", "date", "count")
_CONDITIONS = ("where", "walk_in", "no_show_status")
_REQUIRED = ("time", "opens", "closes", "slot_minutes", "days", "resources")


def _text(label: str, value: str = "", hint: str = "") -> widgets.Text:
    return widgets.Text(value, description=label, placeholder=hint, **_LOOK)


def _choice(label: str, options: dict[str, Any]) -> widgets.Dropdown:
    return widgets.Dropdown(options=list(options.items()), description=label, **_LOOK)


class LogForm:
    """Holds the log's bytes, outside any widget, so that the options can be changed and tried again."""

    def __init__(self) -> None:
        self._files: uploads.Files = {}
        main = {
            "time": _choice("Column with the time", {"(none)": ""}),
            "date": _choice("Column with the date", {"(none)": ""}),
            "count": _choice("Column with counts", {"(none)": ""}),
            "day_first": _choice("Date order", {"detect": "", "day first": True, "month first": False}),
            "opens": _text("Opens", "08:00"),
            "closes": _text("Closes", "16:00"),
            "slot_minutes": _text("Minutes per slot", "15"),
            "days": _text("Working days", "Mon-Fri"),
            "resources": _text("Resources open", "2"),
            "requests": _text("Extra requests per day", hint="0"),
            "outside_hours": _choice(
                "Arrivals out of hours", {"drop": "drop", "become requests": "requests"}
            ),
            "walk_in_share": _text("Share who walk in", hint="100%"),
        }
        more = {
            "where": _text("Use only rows with", hint="column=value; ..."),
            "walk_in": _text("Walk-ins are rows with", hint="column=value; ..."),
            "no_show_status": _text("No-shows are rows with", hint="column=value; ..."),
            "length_factor": _text("Mean slots per patient", hint="1"),
            "smooth_minutes": _text("Smooth over minutes", hint="0"),
            "interval_minutes": _text("Minutes per row", hint="detect"),
            "keep_all_days": _choice("Empty or cut-off days", {"drop": False, "keep": True}),
            "timezone": _text("Time zone", hint="e.g. Europe/Paris"),
            "sheet": _text("Sheet", hint="detect"),
        }
        self.fields = main | more
        self.fields["sheet"].continuous_update = False
        first, rest = (
            widgets.Box([*part.values()], layout={"flex_flow": "row wrap"}) for part in (main, more)
        )
        self.widget = widgets.VBox([first, widgets.Accordion([rest], titles=["More options"])])

    def take(self, files: uploads.Files) -> str:
        """Keep a new log, and offer its columns."""
        columns = uploads.log_columns(files, self.fields["sheet"].value.strip() or None)
        self._files = files
        for name in _COLUMNS:
            field, chosen = self.fields[name], self.fields[name].value
            field.options = [("(none)", ""), *((column, column) for column in dict.fromkeys(columns))]
            field.value = chosen if chosen in columns else ""
        return (
            f"Read {', '.join(files)}. Choose its columns and the opening hours, then press 'Fit and plan'."
        )

    def change_sheet(self) -> str:
        return self.take(self._files) if self._files else ""

    def fit(self) -> Fit:
        if not self._files:
            raise InputError("Upload a visit log first.")
        values = {name: field.value for name, field in self.fields.items()}
        values = {name: value.strip() if isinstance(value, str) else value for name, value in values.items()}
        options = {name: value for name, value in values.items() if value != ""}
        for name in _REQUIRED:
            if name not in options:
                raise InputError(f"Fill in '{self.fields[name].description}'.")
        for name in options.keys() & _CONDITIONS:
            options[name] = [part for part in options[name].split(";") if part.strip()]
        try:
            return uploads.fit_log(self._files, **options)
        except InputError as error:
            raise InputError(self.in_own_words(str(error))) from None

    def in_own_words(self, message: str) -> str:
        """The fit's messages name command-line flags; here those are fields of the page."""
        labels = {f"--{name.replace('_', '-')}": field.description for name, field in self.fields.items()}
        labels |= {f"--{part}-first": f"Date order: {part} first" for part in ("day", "month")}
        labels |= {f"--{name.replace('_', '-')}": label for name, label in LABELS.items()}
        return re.sub(
            r"--[a-z-]+", lambda flag: f"'{labels[flag[0]]}'" if flag[0] in labels else flag[0], message
        )

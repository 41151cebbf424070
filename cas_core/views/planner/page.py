"""The widgets of the planner page. Each passes an action to the worker; then the page is redrawn."""

import contextlib
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets

from cas_core.clinic import Clinic
from cas_core.errors import InputError
from cas_core.examples import locate
from cas_core.files.clinic_file import load_clinic
from cas_core.files.log_columns import MAX_MEGABYTES
from cas_core.views.pages import part, render
from cas_core.views.planner import uploads
from cas_core.views.planner.log_form import LogForm
from cas_core.views.planner.panel import Panel
from cas_core.views.planner.settings import settings
from cas_core.views.planner.state import Planner
from cas_core.views.planner.worker import Action, Worker

_part = partial(part, "planner.html")
_PANEL_ACTIONS = ("step", "use", "set_requests", "set_walk_ins", "set_resources")
_DOWNLOADS = {"workbook": "Workbook", "report": "Report", "clinic": "Clinic file", "schedule": "CSV"}
_TABS = {
    "schedule": "Schedule",
    "rates": "Rates",
    "resources": "Resources",
    "compare": "Compare",
    "trade_off": "Trade-off",
    "simulation": "Simulation",
    "log": "Visit log",
}


def _examples() -> list[tuple[str, Clinic]]:
    found = []
    for path in sorted(locate("params").glob("*.yaml")):
        with contextlib.suppress(InputError):  # the folder also holds grids for `cas batch`
            clinic = load_clinic(path)
            found.append((clinic.name, clinic))
    return found


def _box(name: str, *children: widgets.Widget) -> widgets.Box:
    return widgets.Box(children).add_class(name)


class Page(widgets.VBox):
    """The planner as a widget."""

    def __init__(self, planner: Planner) -> None:
        self.planner, self.worker = planner, Worker(self._draw, self._report)
        self.settings, self.log_form = settings(planner), LogForm()
        self._fitted, self._revision, self._drawing = "", 0, threading.Lock()
        self._status, self._verdict, self._title = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self._panels = {name: Panel(self._on_event) for name in _TABS}
        self._stop, self._undo = widgets.Button(description="Stop"), self._button("Undo", planner.undo)
        self._stop.on_click(lambda _: self.worker.stop())
        self.tabs = self._tabs()
        status = _box("cas-status", self._status, self._stop)
        main = _box("cas-main", self._title, _box("cas-head", self._verdict, status), self.tabs)
        style = widgets.HTML(f"<style>{render('planner.css')}</style>", layout={"display": "none"})
        super().__init__([style, _box("cas-columns", self._sidebar(), main)])
        # The last two are for MathJax 2 and 3: a dollar sign in a clinic's name is not mathematics.
        for name in ("cas", "cas-page", "tex2jax_ignore", "mathjax_ignore"):
            self.add_class(name)
        self._report({})
        self._draw()  # not through the worker, so that a broken page fails the notebook
        self._listen()

    def __repr__(self) -> str:
        return "<The planner page: run this cell, or `cas app`, to see it>"

    def _button(self, label: str, action: Action, **look: str) -> widgets.Button:
        button = widgets.Button(description=label, **look)
        button.on_click(lambda _: self.worker.submit(action))
        return button

    def _upload_button(self, kind: str, label: str) -> Panel:
        return Panel(self._on_event, _part("upload", kind, label))

    def _sidebar(self) -> widgets.Box:
        self.examples = widgets.Dropdown(options=[("Choose an example", None), *_examples()])
        files = (self._button(text, partial(self._download, kind)) for kind, text in _DOWNLOADS.items())
        return _box(
            "cas-side",
            widgets.HTML("<h3>Clinic</h3>"),
            self.examples,
            self._upload_button("clinic", "Upload a clinic file"),
            self._upload_button("log", "Upload a visit log"),
            widgets.HTML("<h3>Settings</h3>"),
            *(setting.widget for setting in self.settings.values()),
            _box(
                "cas-pair",
                self._button("Optimise", self.planner.optimise, button_style="primary"),
                self._undo,
            ),
            widgets.HTML("<h3>Download</h3>"),
            _box("cas-pair", *files),
        )

    def _tabs(self) -> widgets.Tab:
        planner, button = self.planner, partial(self._button, button_style="primary")
        cycles = widgets.Dropdown(options=[(f"{n:,} cycles", n) for n in (200, 2000, 20000)], value=2000)
        tools = {
            "compare": [
                button("Compare with the simple rules", planner.compare),
                self._upload_button("today", "Upload today's schedule"),
                self._button("The one on screen is today's", planner.set_today),
            ],
            "trade_off": [button("Work out the trade-off", planner.trade_off)],
            "simulation": [button("Simulate", lambda: planner.simulate(cycles.value)), cycles],
            "log": [self.log_form.widget, button("Fit and plan", self._fit)],
        }
        bodies = [widgets.VBox([_box("cas-tools", *tools.get(tab, [])), self._panels[tab]]) for tab in _TABS]
        return widgets.Tab(bodies, titles=list(_TABS.values()))

    def _listen(self) -> None:
        def watch(widget: widgets.Widget, action: Callable[[Any], str | None]) -> None:
            def changed(change: dict[str, Any]) -> None:
                if not self.worker.inside:
                    self.worker.submit(partial(action, change["new"]))

            widget.observe(changed, "value")

        for setting in self.settings.values():
            watch(setting.widget, setting.write)
        watch(self.examples, lambda clinic: self._open(clinic) if clinic else None)
        watch(self.log_form.fields["sheet"], lambda _: self.log_form.change_sheet())
        self.tabs.observe(lambda _: self._draw_tab(), "selected_index")
        self.planner.progress = self._progress

    def _on_event(self, event: dict[str, Any]) -> None:
        if "upload" in event:
            self.worker.submit(partial(self._upload, event["upload"], event["files"], event["error"]))
        elif event["action"] in _PANEL_ACTIONS:
            self.worker.submit(partial(getattr(self.planner, event["action"]), *event["arguments"]))

    def _upload(self, kind: str, files: uploads.Files, error: str | None) -> str | None:
        if error == "size":
            raise InputError(f"The file is larger than the limit of {MAX_MEGABYTES} MB.")
        if error:
            raise InputError("The browser could not read the file. Close it in other programs and try again.")
        self._progress("Reading the file")
        if kind == "log":
            self.tabs.selected_index = list(_TABS).index("log")
            return self.log_form.take(files)
        if kind == "today":
            self.planner.set_today(uploads.read_schedule(files, self.planner.clinic))
        else:
            self._open(uploads.read_clinic(files))
        return None

    def _open(self, clinic: Clinic, fitted: str = "") -> None:
        self.examples.value, self._fitted = None, fitted
        self.planner.load(clinic)
        self._draw()
        self.planner.optimise()

    def _fit(self) -> None:
        self._progress("Fitting")
        fitted = self.log_form.fit()
        self._open(fitted.clinic, self.log_form.in_own_words(fitted.summary()))

    def _download(self, kind: str) -> None:
        self._panels["schedule"].download(*self.planner.download(kind))

    def _progress(self, status: str) -> None:
        if self.worker.inside:  # a notebook's own cells may use the planner too
            self.worker.checkpoint()
            self._status.value, self._stop.layout.display = _part("working", status), None

    def _report(self, messages: dict[str, bool]) -> None:
        self._status.value, self._stop.layout.display = _part("messages", messages), "none"

    def _draw(self) -> None:
        state = self.planner.state
        self._draw_tab()
        self._title.value, self._verdict.value = _part("title", state), _part("verdict", state)
        for setting in self.settings.values():
            setting.refresh()
        self._undo.disabled = not self.planner.history

    def _draw_tab(self) -> None:
        """Only the tab in view is drawn, which keeps an edit quick on a large clinic."""
        with self._drawing:  # tabs can be switched while the worker is busy
            tab = list(_TABS)[self.tabs.selected_index or 0]
            body = _part(tab, self._fitted if tab == "log" else self.planner.state)
            self._revision += 1  # so that a box with a refused value is reset, though the state is the same
            self._panels[tab].html = f'<div data-revision="{self._revision}">{body}</div>'

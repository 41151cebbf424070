"""The planner page: a side bar, the verdict and the tabs. The worker carries out what the user does."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import ipywidgets as widgets

from cas_app.files.log_columns import MAX_MEGABYTES
from cas_app.files.notes import notes_to
from cas_app.page import saved
from cas_app.page.actions import Planner
from cas_app.page.labels import in_page_words
from cas_app.page.navigation import Navigation
from cas_app.page.panel import Panel
from cas_app.page.state import State, has_headroom
from cas_app.page.tabs import Tab, all_tabs
from cas_app.page.tabs.frame import Head, SideBar
from cas_app.page.tabs.start import NewClinicScreen, StartScreen
from cas_app.page.worker import Progress, Worker
from cas_app.reports.pages import part, render
from cas_core.errors import InputError
from cas_core.model.plan import Plan

_part = partial(part, "planner.html")


def _box(name: str, *children: widgets.Widget) -> widgets.Box:
    return widgets.Box(children).add_class(name)


class Page(widgets.VBox):
    """The planner as a widget.

    With `welcome` it opens on a screen that says how to begin, and the browser keeps the work for a reload.
    """

    def __init__(self, planner: Planner, *, welcome: bool = False) -> None:
        self.planner, self.worker = planner, Worker(self._draw, self._report)
        self.navigation = Navigation(planner, welcome)
        self._tabs = all_tabs(planner, self.navigation)
        start = StartScreen(self.navigation, forget=lambda: self.panels["start"].forget())
        screens: dict[str, Tab] = {"start": start, "new": NewClinicScreen(self.navigation), **self._tabs}
        self.parts: dict[str, Tab] = {"side": SideBar(planner), "head": Head(planner), **screens}
        self.panels = {name: Panel(partial(self.handle, name)) for name in (*self.parts, "status", "bar")}
        self.panels["start"].storage_key = f"cas planner: {planner.clinic.name}" if welcome else ""

        self._drawing, self._revision = threading.Lock(), 0
        self._drawn: State | None = None
        self._idle = ThreadPoolExecutor(1)
        self._headrooms: Future[None] | None = None
        self._bodies = {name: self.panels[name] for name in screens}
        self.panels["status"].add_class("cas-status")
        head = _box("cas-head", *(self.panels[name] for name in ("head", "status", "bar")))
        main = _box("cas-main", head, *self._bodies.values())
        style = widgets.HTML(f"<style>{render('planner.css')}</style>", layout={"display": "none"})
        super().__init__([style, _box("cas-columns", self.panels["side"].add_class("cas-side"), main)])
        # The last two are for MathJax 2 and 3: a dollar sign in a clinic's name is not mathematics.
        for name in ("cas", "cas-page", "tex2jax_ignore", "mathjax_ignore"):
            self.add_class(name)
        planner.progress, planner.runner = self._progress, self._run_long
        self._report({})
        self._draw()  # not through the worker, so that a broken page fails the notebook

    def __repr__(self) -> str:
        return "<The planner page: run this cell, or `cas app`, to see it>"

    def wait(self) -> None:
        """Return when all actions are done and the page shows their outcome."""
        self.worker.wait()
        if self._headrooms is not None:
            self._headrooms.result()

    def handle(self, name: str, event: dict[str, Any]) -> None:
        """Take a message from the panel of this name. Stop and another tab do not wait for the worker."""
        action = event.get("action", "")
        if "upload" in event:
            self.worker.submit(partial(self._act, name, event["upload"], [event["files"]], event["error"]))
        elif action == "stop":
            self.worker.stop()
        elif action == "show" and event["arguments"][0] in self._bodies:
            self.navigation.show(event["arguments"][0])
            self._draw()
        elif name in self.parts and action in self.parts[name].actions:
            self.worker.submit(partial(self._act, name, action, event["arguments"]))

    def _act(self, name: str, action: str, arguments: list[Any], upload_error: str | None = None) -> str:
        if upload_error == "size":
            raise InputError(f"The file is larger than the limit of {MAX_MEGABYTES} MB.")
        if upload_error:
            raise InputError("The browser could not read the file. Close it in other programs and try again.")
        notes: list[str] = []
        with self.planner.one_step(), notes_to(notes.append):
            result = self.parts[name].actions[action](*arguments)
        if isinstance(result, tuple):
            self.panels["status"].download(*result)
        elif result:
            notes.append(result)
        return " ".join(notes)

    def _run_long(self, job: Callable[[Progress], Any], hear: Progress) -> Any:
        # A notebook's own cells may use the planner too.
        return self.worker.detached(job, hear) if self.worker.inside else job(hear)

    def _progress(self, status: str) -> None:
        if self.worker.inside:
            self.panels["status"].html = _part("working", status)
            if self.planner.state is not self._drawn:
                self._draw(busy=True)

    def _report(self, messages: dict[str, bool]) -> None:
        worded = {in_page_words(text): failed for text, failed in messages.items()}
        self.panels["status"].html = _part("messages", worded)

    def _draw(self, busy: bool = False) -> None:
        """Only the tab in view is drawn, which keeps an edit quick on a large clinic."""
        with self._drawing:  # tabs can be switched while the worker is busy
            state, screen, framed = self.planner.state, self.navigation.screen, self.navigation.framed
            self._revision += 1  # so that a box with a refused value is reset, though the state is the same
            for name in (screen, "head", "side") if framed else (screen,):
                self.panels[
                    name
                ].html = f'<div data-revision="{self._revision}">{self.parts[name].html()}</div>'
            self.panels["bar"].html = _part("bar", self._tabs, screen, self.navigation.visits)
            for name in ("side", "head", "bar", *self._bodies):
                shown = name == screen if name in self._bodies else framed
                self.panels[name].layout.display = None if shown else "none"
            if self.navigation.begun and state is not self._drawn and self.panels["start"].storage_key:
                self.panels["start"].saved = saved.to_text(state)
            self._drawn = state
            others = state.comparison if screen == "compare" else state.norms if screen == "trade_off" else {}
            plans = [state.plan, *others.values()]
            missing = [plan for plan in plans if isinstance(plan, Plan) and not has_headroom(plan)]
            if missing and framed and not busy:
                self._headrooms = self._idle.submit(self._add_headrooms, state, missing)

    def _add_headrooms(self, state: State, plans: list[Plan]) -> None:
        """Beside the worker, so that the next edit does not wait for it."""
        for plan in plans:
            if self.planner.state is not state:
                return
            _ = plan.headroom
            self._draw(busy=True)

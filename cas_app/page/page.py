"""The planner page: a side bar, the verdict and the tabs. The worker carries out what the user does."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import ipywidgets as widgets

import cas_core as cas
from cas_app.files.log_columns import MAX_MEGABYTES
from cas_app.files.notes import notes_to
from cas_app.page import project
from cas_app.page.actions import Planner
from cas_app.page.labels import in_page_words
from cas_app.page.navigation import Navigation
from cas_app.page.panel import Keeper, Panel
from cas_app.page.state import State, has_headroom
from cas_app.page.tabs import LONG, Tab, all_tabs
from cas_app.page.tabs.calendar import CalendarTab
from cas_app.page.tabs.frame import Head, SideBar
from cas_app.page.tabs.start import NewClinicScreen, StartScreen
from cas_app.page.views import part, render, without_commands
from cas_app.page.worker import Progress, Worker
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic
from cas_core.model.plan import Plan

Job = Callable[[], object]
_part = partial(part, "planner.html")


def _box(name: str, *children: widgets.Widget) -> widgets.Box:
    return widgets.Box(children).add_class(name)


def _compile() -> None:
    """Plan tiny clinics, so that the first real one finds its kernels compiled."""
    norm, rates = {"fraction": 0.9, "within_days": 4}, {"appointment_requests": [0.3]}
    tiny = {"resources": 2, "patience_slots": 1, "access_norm": norm, "walk_in_rates": [[0.5] * 4], **rates}
    long = {"appointment_types": [{"name": "long", "slots": 2, "access_norm": norm, **rates}]}
    for more in ({}, {"booking": "overflow", "margin": 0.1}, long, {"model": "floor"}):
        cas.plan(Clinic.from_dict(tiny | more), settings={"effort": 0})


class Page(widgets.VBox):
    """The planner as a widget.

    With `welcome` it opens on a screen that says how to begin, and the browser keeps the work for a reload.
    """

    def __init__(self, planner: Planner, *, welcome: bool = False) -> None:
        self.planner, self.worker = planner, Worker(self._draw, self._report)
        self.navigation = Navigation(planner, welcome)
        self._tabs = all_tabs(planner, self.navigation)
        start, new = StartScreen(self.navigation), NewClinicScreen(self.navigation)
        screens: dict[str, Tab] = {"start": start, "new": new, **self._tabs}
        self.parts: dict[str, Tab] = {"side": SideBar(planner), "head": Head(planner), **screens}
        self.panels = {name: Panel(partial(self.handle, name)) for name in (*self.parts, "status", "bar")}
        self.keeper = Keeper(partial(self.handle, "start")).add_class("cas-keeper") if welcome else None

        self._drawing = threading.Lock()
        self._answered = 0
        """When the browser sent the last edit that is dealt with. Its box then shows the value in force."""
        self._drawn: State | None = None
        self._painter, self._idle = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._compiling = threading.Thread(target=_compile, daemon=True)
        self._bodies = {name: self.panels[name] for name in screens}
        self.panels["status"].add_class("cas-status")
        head = _box("cas-head", *(self.panels[name] for name in ("head", "status", "bar")))
        main = _box("cas-main", head, *self._bodies.values())
        style = widgets.HTML(f"<style>{render('planner.css')}</style>", layout={"display": "none"})
        columns = [*filter(None, [self.keeper]), self.panels["side"].add_class("cas-side"), main]
        super().__init__([style, _box("cas-columns", *columns)])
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
        for pool in (self._painter, self._idle):
            pool.submit(int).result()

    def handle(self, name: str, event: dict[str, Any]) -> None:
        """Take a message from the panel of this name. Stop and another tab do not wait for the worker.

        Nothing slow is done on this thread, which also answers the browser's heartbeat.
        """
        action = event.get("action", "")
        if "upload" in event:
            self.worker.submit(partial(self._take_upload, name, event))
        elif action == "beat" and self.keeper:
            self.keeper.send({})
            if self._compiling.ident is None:  # a browser has come, whose user will take a while to type
                self._compiling.start()
        elif action == "stop":
            self.worker.stop()
        elif action == "redraw":  # what was sent while the connection was down may not have arrived
            self._answered = event["sent"]
            for panel in self.panels.values():
                panel.send_state()
                panel.layout.send_state()
            if self.keeper:
                self.keeper.send_state()
            self._painter.submit(self._paint)
        elif action == "show" and event["arguments"][0] in self._bodies:
            self.navigation.show(event["arguments"][0])
            self._painter.submit(self._paint)
        elif action in LONG:
            self.worker.submit(partial(self._act, name, action, event["arguments"]))
        else:
            self.worker.submit(partial(self._take_edit, name, event), is_quick=True)

    def _paint(self) -> None:
        try:
            self._draw()
        except Exception:  # the worker draws it again, and reports what went wrong
            self.worker.submit(lambda: None)

    def _take_upload(self, name: str, event: dict[str, Any]) -> None:
        if event["error"] == "size":
            raise InputError(f"The file is larger than the limit of {MAX_MEGABYTES} MB.")
        if event["error"]:
            raise InputError("The browser could not read the file. Close it in other programs and try again.")
        self._act(name, event["upload"], [event["files"]])

    def _take_edit(self, name: str, event: dict[str, Any]) -> None:
        try:
            self._act(name, event["action"], event["arguments"])
        finally:
            self._answered = event.get("sent", 0)

    def _act(self, name: str, action: str, arguments: list[Any]) -> None:
        notes: list[str] = []
        self._said = ""
        self.panels["status"].html = _part("pending")
        try:
            with self.planner.one_step(apart=True), notes_to(notes.append):
                result = self.parts[name].actions[action](*arguments)
            if isinstance(result, tuple):
                self.panels["status"].download(*result)
            elif result:
                notes.append(result)
        finally:  # what was rounded or left out is said, even if the search after it fails or is stopped
            self.worker.say(" ".join(filter(None, notes)))

    def _run_long(self, job: Callable[[Progress], Any], hear: Progress) -> Any:
        # A notebook's own cells may use the planner too.
        return self.worker.detached(job, hear) if self.worker.inside else job(hear)

    def _progress(self, status: str) -> None:
        if self.worker.inside:
            self.panels["status"].html = _part("working", status, self._compiling.is_alive()) + self._said
            if self.navigation.begun and self.planner.state is not self._drawn:
                self._draw(busy=True)

    def _report(self, messages: dict[str, bool]) -> None:
        worded = {in_page_words(text): failed for text, failed in messages.items()}
        self.panels["status"].html = self._said = _part("messages", worded)

    def _draw(self, busy: bool = False) -> None:
        """Only the tab in view is drawn, which keeps an edit quick on a large clinic."""
        with self._drawing:  # tabs can be switched while the worker is busy
            screen, framed, answered = self.navigation.screen, self.navigation.framed, self._answered
            state = self.planner.state if self.navigation.begun else None
            if self.keeper:
                self.keeper.shown = screen == "start"
                if state and state is not self._drawn:
                    self.keeper.saved = {"project": state.project, "text": project.to_text(state)}
            key = state.project if state and framed else ""  # no box keeps what was typed for another clinic
            for name in (screen, "head", "side") if framed else (screen,):
                html = without_commands(self.parts[name].html())
                self.panels[name].html = _part("panel", answered, key, html)
            self.panels["bar"].html = _part("bar", self._tabs, screen, self.navigation.visits)
            for name in ("side", "head", "bar", *self._bodies):
                shown = name == screen if name in self._bodies else framed
                self.panels[name].layout.display = None if shown else "none"
            self._drawn = state
        if state and framed and not busy and (jobs := self._unfinished(state, screen)):
            self._idle.submit(self._finish, state, jobs)

    def _unfinished(self, state: State, screen: str) -> list[Job]:
        """The figures in view that take too long for an edit to wait for them."""
        tab = self.parts[screen]
        jobs: list[Job] = [tab.forecast] if isinstance(tab, CalendarTab) and tab.is_waiting else []
        if not state.is_settled:
            jobs.append(lambda: state.stressed)
        others = state.comparison if screen == "compare" else state.norms if screen == "trade_off" else {}
        plans = (plan for plan in (state.plan, *others.values()) if isinstance(plan, Plan))
        return jobs + [partial(getattr, plan, "headroom") for plan in plans if not has_headroom(plan)]

    def _finish(self, state: State, jobs: list[Job]) -> None:
        for job in jobs:
            if self.planner.state is not state:
                return
            job()
            self._draw(busy=True)

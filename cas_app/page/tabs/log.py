"""The tabs that read a visit log: to fit and backtest a clinic, and to review its running plan."""

from dataclasses import replace
from typing import Any, cast

import cas_core as cas
from cas_app.files.notes import note
from cas_app.fitting import Fit
from cas_app.fitting.guess import Guess, guess_log
from cas_app.page import log_options, refit, typed, uploads
from cas_app.page.actions import Actions
from cas_app.page.description import Description
from cas_app.page.hours import Hours
from cas_app.page.labels import LOG_OPTIONS
from cas_app.page.navigation import Navigation
from cas_app.page.refit import Fitted, Reading
from cas_app.page.results import Shown
from cas_app.page.state import State
from cas_app.page.views import part, render
from cas_app.page.worker import Progress
from cas_app.reports.backtest import backtest_html
from cas_app.reports.review import review_files, review_html
from cas_core.errors import InputError


class _LogForm:
    """Holds a log's bytes, outside any widget, so that the options can be changed and tried again."""

    kind: str
    """That of the tab's result: its part of the page, and its file."""

    def __init__(self, navigation: Navigation) -> None:
        self.navigation, self.planner = navigation, navigation.planner
        self.files: uploads.Files = {}
        self.uploads = 0
        self.reading = {"sheet": "", "encoding": ""}
        self.guess: Guess | None = None
        self._columns: dict[str, str] = {}
        """For some of `log_options.MEANINGS`, the column whose values the user has asked to see."""
        self.actions: Actions = {
            "log": self.take,
            "read": lambda fields: self.take(self.files, **fields),
            "column": lambda column, meaning: self._columns.update({meaning: column}),
            "download": self.download,
        }

    def take(self, files: uploads.Files, sheet: str = "", encoding: str = "") -> None:
        """Keep a new log, and guess what its columns and values mean."""
        self.files, self.guess, self.uploads, self._columns = files, None, self.uploads + 1, {}
        self.reading = {"sheet": sheet.strip(), "encoding": encoding.strip()}
        reading = {name: text or None for name, text in self.reading.items()}
        self.guess = self.planner.work("Reading the log", lambda _: uploads.read(guess_log, files, **reading))

    @property
    def given(self) -> typed.Fields:
        """What the form's boxes start with."""
        framed = self.navigation.framed
        last = self.planner.state.fit if framed else None
        if last and last.log.files is self.files:
            return last.log.form
        clinic = self.planner.clinic if framed else None
        return log_options.first_fields(self.guess, clinic) if self.guess else {}

    @property
    def ticks(self) -> dict[str, tuple[str, list[str]]]:
        """For each of `log_options.MEANINGS`, the column that is shown and its values that are ticked."""
        given, ticks = self.given, {}
        for meaning in log_options.MEANINGS:
            first: str = given.get(f"{meaning}_column", "")
            shown = self._columns.get(meaning, first)
            ticks[meaning] = shown, given.get(meaning, []) if shown == first else []
        return ticks

    def _options(self, fields: typed.Fields, days: int) -> dict[str, Any]:
        reading = {name: text for name, text in self.reading.items() if text}
        return reading | log_options.fit_options(fields, days)

    @property
    def changed(self) -> list[str]:
        """Since the tab's result was worked out."""
        return self.planner.state.changed(self.kind)

    def _current(self) -> Shown:
        if self.changed or not (shown := self.planner.state.kept(self.kind).get("")):
            raise InputError(f"The {self.kind} is out of date. Renew it first.")
        return cast(Shown, shown)

    def download(self) -> tuple[str, bytes]:
        return self.planner.file_name(f"{self.kind}.html"), self._current().file


class LogTab(_LogForm):
    title, kind = "Visit log", "backtest"

    def __init__(self, navigation: Navigation) -> None:
        super().__init__(navigation)
        self.actions = {**self.actions, "fit": self.fit, "season": self.use_season, "backtest": self.backtest}

    @property
    def hours(self) -> Hours:
        """Those with which the form starts: the clinic's own, or else what the log suggests."""
        described = self.planner.state.description if self.navigation.framed else None
        if described and described.clinic.opens and described.hours.weekdays:
            return described.hours
        return log_options.guessed_hours(self.guess.options if self.guess else {})

    def fit(self, fields: typed.Fields) -> None:
        hours = self.hours.from_form(fields)
        log = Reading(self.files, self._options(fields, len(hours.days)), fields)
        resources = typed.whole(LOG_OPTIONS["resources"], fields["resources"], 1)
        if (keep := fields.get("keep", "nothing")) == "nothing":
            settings = {"resources": resources, "rooms": typed.names(fields.get("rooms", "")) or None}
            found = self._fit(log, booking="overflow", **settings, **log_options.hours_options(hours))
            self.navigation.open(Description.of(found.clinic, hours), "log", fit=Fitted(found, log))
            self.planner.optimise_and_advise()
            return
        timed = self.planner.state.timed(hours)
        mine = timed.description
        if hours != mine.hours or not mine.clinic.opens:
            mine = mine.on(hours)
        if resources != mine.clinic.resources_per_slot.max():
            mine = mine.with_most(resources, hours.keys)
        self._renew(replace(timed, description=mine), log, keep == "all")

    def _fit(self, log: Reading, **more: Any) -> Fit:
        def fit(_: Progress) -> Fit:
            return uploads.read(cas.fit, log.files, **log.options, **more)

        return self.planner.work("Fitting", fit, "fit" if "onto" in more else None)

    def _renew(self, mine: State, log: Reading, keep_edits: bool, season: str = "") -> None:
        """Plan `mine` with the figures of the log."""
        planner, found = self.planner, self._fit(log, onto=refit.to_fit_onto(mine.base, keep_edits))
        described, kept = refit.merged(mine.description, found.seasons.get(season, found.clinic), keep_edits)
        planner.revise(described, fit=Fitted(found, log), wanted=mine.wanted, todays=mine.todays)
        self.navigation.show(self.navigation.screen)  # from the top, where the fit's account is
        if planner.state.closed_walk_ins:
            planner.mend_closed_walk_ins(planner.state.closed_walk_ins)
        edits = f", and so were your changes to {', '.join(kept)}" if kept else ""
        note(f"The demand is now that of {season or 'the whole log'}. Your settings were kept{edits}.")
        note(described.rounded)
        planner.optimise()

    def _last(self) -> Reading:
        if self.planner.state.fit is None:
            raise InputError("Fit a log first.")
        return self.planner.state.fit.log

    def use_season(self, label: str) -> None:
        self._renew(self.planner.state, self._last(), True, label)

    def backtest(self, fields: typed.Fields) -> None:
        """With the clinic's settings as they are now."""
        last, onto = self._last(), refit.to_fit_onto(self.planner.state.base)
        options = last.options | {"seasons": 1, "onto": onto, "margin": self.planner.strict_margin}
        for name in ("train_weeks", "test_weeks"):
            options[name] = typed.whole(LOG_OPTIONS[name], fields[name], 1, 520)

        def run(progress: Progress) -> Shown:
            result = uploads.read(cas.backtest, last.files, progress=progress, **options)
            html = backtest_html(result)
            return Shown(html, render("backtest.html", result=result, part=html).encode(), last.files)

        self.planner.keep(self.kind, self.planner.work("The backtest", run, self.kind))

    def html(self) -> str:
        return part("planner.log.html", "log", self, LOG_OPTIONS)


class ReviewTab(_LogForm):
    title, kind = "Review", "review"

    def __init__(self, navigation: Navigation) -> None:
        super().__init__(navigation)
        self.actions = {**self.actions, "review": self.review, "use_fix": self.use_fix}

    @property
    def changed(self) -> list[str]:
        shown = self.planner.state.kept(self.kind).get("")
        return super().changed + (["The log"] if shown and shown.log is not self.files else [])

    @property
    def needs_form(self) -> bool:
        """A fitted clinic remembers how its exports are read."""
        return not (self.guess and log_options.remembered(self.planner.clinic, self.guess))

    def review(self, fields: typed.Fields) -> None:
        plan, files, since = self.planner.plan, self.files, typed.day(LOG_OPTIONS["since"], fields["since"])
        options = {name: text for name, text in self.reading.items() if text}
        if self.needs_form:
            options = self._options(fields, plan.clinic.shape[0])
            plan = replace(plan, clinic=refit.to_fit_onto(plan.clinic))

        def run(progress: Progress) -> Shown:
            result = uploads.read(
                lambda log: cas.review(plan, log, since=since, progress=progress, **options), files
            )
            return Shown(review_html(result), review_files(result)["review.html"], files, result.fix)

        self.planner.keep(self.kind, self.planner.work("The review", run, self.kind))

    def use_fix(self) -> str:
        if not (fix := self._current().fix):
            raise InputError("The review has no fix.")
        self.planner.set_today()
        self.planner.revise(fix.clinic.replace(fitted=self.planner.state.base.fitted), demand=1.0)
        self.planner.set_places(fix.blueprint)
        self.navigation.show("compare")
        return "The fix is on screen, at the review's estimate of demand. The running schedule is Today."

    def html(self) -> str:
        return part("planner.log.html", "review", self, LOG_OPTIONS)

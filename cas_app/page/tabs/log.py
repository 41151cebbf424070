"""The tabs that read a visit log: to fit and backtest a clinic, and to review its running plan."""

from dataclasses import replace
from typing import Any

import cas_core as cas
from cas_app.fitting.guess import Guess, guess_log
from cas_app.page import log_options, refit, typed, uploads
from cas_app.page.actions import Actions
from cas_app.page.description import Description
from cas_app.page.hours import Hours
from cas_app.page.labels import LOG_OPTIONS
from cas_app.page.navigation import Navigation
from cas_app.page.refit import Fitted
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
        self.ticks: dict[str, tuple[str, list[str]]] = {}
        """For each of `log_options.MEANINGS`, the column that is shown and its values that are ticked."""
        self.actions: Actions = {
            "log": self.take,
            "read": lambda fields: self.take(self.files, **fields),
            "column": lambda column, meaning: self.ticks.update({meaning: (column, [])}),
            "download": self.download,
        }

    def take(self, files: uploads.Files, sheet: str = "", encoding: str = "") -> None:
        """Keep a new log, and guess what its columns and values mean."""
        self.files, self.guess, self.uploads = files, None, self.uploads + 1
        self.reading = {"sheet": sheet.strip(), "encoding": encoding.strip()}
        reading = {name: text or None for name, text in self.reading.items()}
        self.guess = guess = self.planner.work(
            "Reading the log", lambda _: uploads.read(guess_log, files, **reading)
        )
        self.ticks = {
            meaning: next(iter(getattr(guess, name, {}).items()), ("", []))
            for meaning, name in log_options.MEANINGS.items()
        }

    @property
    def given(self) -> typed.Fields:
        """What the form's boxes start with. Types change the whole plan, so they are never guessed."""
        return (self.guess.options if self.guess else {}) | {"type": ""}

    def _options(self, fields: typed.Fields, days: int) -> dict[str, Any]:
        self.ticks = {name: (fields.get(f"{name}_column", ""), fields.get(name, [])) for name in self.ticks}
        return {name: text for name, text in self.reading.items() if text} | log_options.fit_options(
            fields, days
        )

    def download(self) -> tuple[str, bytes]:
        if not (result := self.planner.state.current(self.kind).get("")):
            raise InputError(f"The {self.kind} is out of date. Renew it first.")
        return self.planner.file_name(f"{self.kind}.html"), result.file


class LogTab(_LogForm):
    title, kind = "Visit log", "backtest"

    def __init__(self, navigation: Navigation) -> None:
        super().__init__(navigation)
        self.actions = {**self.actions, "fit": self.fit, "season": self.use_season, "backtest": self.backtest}

    @property
    def given(self) -> typed.Fields:
        """The options of the clinic's own fit, if that was of this log."""
        last = self.navigation.framed and self.planner.state.fit
        return last.form if last and last.files is self.files else super().given

    @property
    def hours(self) -> Hours:
        """Those with which the form starts: the clinic's own, or else what the log suggests."""
        if (
            self.navigation.framed
            and self.planner.clinic.opens
            and self.planner.state.description.hours.weekdays
        ):
            return self.planner.state.description.hours
        return log_options.guessed_hours(self.guess.options if self.guess else {})

    def fit(self, fields: typed.Fields) -> str:
        hours, files = self.hours.from_form(fields), self.files
        options = self._options(fields, len(hours.days))
        resources = typed.whole(LOG_OPTIONS["resources"], fields["resources"], 1)
        if (keep := fields.get("keep", "nothing")) == "nothing":
            more = {"resources": resources, "booking": "overflow", **log_options.hours_options(hours)}
            found = self._fit(files, options | more | {"rooms": typed.names(fields.get("rooms", "")) or None})
            described = Description.of(found.clinic, hours)
            self.navigation.open(described, "log", fit=Fitted(found, files, options, fields))
            return described.rounded
        timed = self.planner.state.timed(hours)
        mine = (
            timed.description
            if hours == timed.description.hours and timed.base.opens
            else timed.description.on(hours)
        )
        if resources != mine.clinic.resources_per_slot.max():
            mine = mine.with_most(resources, hours.keys)
        return self._renew(replace(timed, description=mine), (files, options, fields), keep == "all")

    def _fit(self, files: uploads.Files, options: dict[str, Any]) -> Any:
        return self.planner.work(
            "Fitting", lambda _: uploads.read(cas.fit, files, **options), "fit" if "onto" in options else None
        )

    def _renew(self, mine: State, log: tuple[Any, Any, Any], keep_edits: bool, season: str = "") -> str:
        """Plan `mine` with the figures of `log`: its files, its options and the form that gave those."""
        planner, (files, options, _) = self.planner, log
        found = self._fit(files, options | {"onto": refit.to_fit_onto(mine.base, keep_edits)})
        described, kept = refit.merged(mine.description, found.seasons.get(season, found.clinic), keep_edits)
        planner.revise(described, fit=Fitted(found, *log), wanted=mine.wanted, todays=mine.todays)
        self.navigation.show(self.navigation.screen)  # from the top, where the fit's account is
        if planner.state.closed_walk_ins:
            planner.mend_closed_walk_ins(planner.state.closed_walk_ins)
        planner.optimise()
        edits = f", and so were your changes to {', '.join(kept)}" if kept else ""
        return f"The demand is now that of {season or 'the whole log'}. Your settings were kept{edits}."

    def _last(self) -> Fitted:
        if self.planner.state.fit is None:
            raise InputError("Fit a log first.")
        return self.planner.state.fit

    def use_season(self, label: str) -> str:
        last = self._last()
        return self._renew(self.planner.state, (last.files, last.options, last.form), True, label)

    def backtest(self, fields: typed.Fields) -> None:
        """With the clinic's settings as they are now."""
        last, onto = self._last(), refit.to_fit_onto(self.planner.state.base)
        options = last.options | {"seasons": 1, "onto": onto, "margin": self.planner.strict_margin}
        for name in ("train_weeks", "test_weeks"):
            options[name] = typed.whole(LOG_OPTIONS[name], fields[name], 1, 520)

        def run(progress: Progress) -> Shown:
            result = uploads.read(cas.backtest, last.files, progress=progress, **options)
            html = backtest_html(result)
            return Shown(html, render("backtest.html", result=result, part=html).encode())

        self.planner.keep(self.kind, self.planner.work("The backtest", run, self.kind))

    def html(self) -> str:
        return part("planner.log.html", "log", self, LOG_OPTIONS)


class ReviewTab(_LogForm):
    title, kind = "Review", "review"

    def __init__(self, navigation: Navigation) -> None:
        super().__init__(navigation)
        self.actions = {**self.actions, "review": self.review, "use_fix": self.use_fix}

    def review(self, fields: typed.Fields) -> None:
        """A fitted clinic remembers how its exports are read. For any other, the form says."""
        plan, files, since = self.planner.plan, self.files, typed.day(LOG_OPTIONS["since"], fields["since"])
        options = self._options(fields, plan.clinic.shape[0]) if "time" in fields else {}

        def run(progress: Progress) -> Shown:
            result = uploads.read(
                lambda log: cas.review(plan, log, since=since, progress=progress, **options), files
            )
            return Shown(review_html(result), review_files(result)["review.html"], result.fix)

        self.planner.keep(self.kind, self.planner.work("The review", run, self.kind))

    def use_fix(self) -> str:
        shown = self.planner.state.current(self.kind).get("")
        if not (shown and shown.fix):
            raise InputError("The review is out of date. Renew it first.")
        self.planner.set_today()
        self.planner.revise(shown.fix.clinic.replace(fitted=self.planner.state.base.fitted), demand=1.0)
        self.planner.set_places(shown.fix.blueprint)
        self.navigation.show("compare")
        return "The fix is on screen, at the review's estimate of demand. The running schedule is Today."

    def html(self) -> str:
        return part("planner.log.html", "review", self, LOG_OPTIONS)

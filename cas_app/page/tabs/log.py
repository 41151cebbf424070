"""The form that turns a visit log into a clinic, and tests the plan's promise on that log."""

from dataclasses import replace
from typing import Any

from cas_app.fitting import fit
from cas_app.fitting.guess import Guess, guess_log
from cas_app.page import edits, log_options, refit, typed, uploads
from cas_app.page.actions import Actions
from cas_app.page.hours import Hours, Move
from cas_app.page.labels import LOG_OPTIONS, in_page_words
from cas_app.page.navigation import Navigation
from cas_app.page.refit import Fitted
from cas_app.replay import backtest
from cas_app.reports.backtest import backtest_html
from cas_app.reports.pages import part
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic


class LogTab:
    """Holds the log's bytes, outside any widget, so that the options can be changed and tried again."""

    title = "Visit log"

    def __init__(self, navigation: Navigation) -> None:
        self.navigation, self.planner = navigation, navigation.planner
        self.files: uploads.Files = {}
        self.reading = {"sheet": "", "encoding": ""}
        self.guess: Guess | None = None
        self.ticks: dict[str, tuple[str, list[str]]] = {}
        """For each of `log_options.MEANINGS`, the column that is shown and its values that are ticked."""
        self.actions: Actions = {
            "log": self.take,
            "read": lambda fields: self.take(self.files, **fields),
            "column": lambda column, meaning: self.ticks.update({meaning: (column, [])}),
            "fit": self.fit,
            "season": self.use_season,
            "backtest": self.backtest,
        }

    def take(self, files: uploads.Files, sheet: str = "", encoding: str = "") -> None:
        """Keep a new log, and guess what its columns and values mean."""
        self.files, self.guess = files, None
        self.reading = {"sheet": sheet.strip(), "encoding": encoding.strip()}
        reading = {name: text or None for name, text in self.reading.items()}
        self.guess = guess = self.planner.work(
            "Reading the log", lambda _: uploads.read(guess_log, files, **reading)
        )
        guessed = zip(log_options.MEANINGS, (guess.walk_in, guess.no_show, guess.cancelled, {}), strict=True)
        self.ticks = {meaning: next(iter(values.items()), ("", [])) for meaning, values in guessed}

    def _hours(self) -> Hours:
        """Those with which the form starts: the clinic's own, or else what the log suggests."""
        clinic = self.planner.clinic
        if self.navigation.framed and clinic.opens and Hours.of(clinic).weekdays:
            return Hours.of(clinic)
        return log_options.guessed_hours(self.guess.options if self.guess else {})

    def fit(self, fields: typed.Fields) -> str:
        state, hours = self.planner.state, self._hours().from_form(fields)
        options: dict[str, Any] = {
            name: text for name, text in self.reading.items() if text
        } | log_options.fit_options(fields, hours)
        keep = fields.get("keep", "nothing")
        if keep == "nothing":
            fitted = self._fit(options)
            self.navigation.open(fitted.fit.clinic, "log", fit=fitted)
            return ""
        move = Move.to(hours, state.base)
        mine = move.clinic(state.base)
        if options["resources"] != mine.resources_per_slot.max():
            mine = edits.with_most_resources(mine, options["resources"], edits.block())
        fitted = self._fit(log_options.with_settings(options, mine, state.fit))
        opened = move.clinic(state.opened) if keep == "all" else mine
        kept = self._adopt(fitted, fitted.fit.clinic, opened, mine, move)
        message = f"The demand is now the log's. Your breaks, norm and other settings were kept{kept}."
        if "requests" in fitted.options.keys() - options.keys():
            message += " Nothing in the log was marked as an appointment, so the requests stay as they were."
        return message

    def _fit(self, options: dict[str, Any]) -> Fitted:
        files = self.files
        return Fitted(
            self.planner.work("Fitting", lambda _: uploads.read(fit, files, **options)), files, options
        )

    def _adopt(self, fitted: Fitted, found: Clinic, opened: Clinic, mine: Clinic, move: Move) -> str:
        """Plan `mine` with the figures of `found`, and give the end of a sentence on the edits that stay."""
        planner, state = self.planner, self.planner.state
        stale = [kind.name for kind in state.fit.fit.clinic.appointment_types] if state.fit else []
        clinic, kept = refit.merged(opened, mine, found, stale)
        unedited = edits.baseline(refit.merged(opened, opened, found, stale)[0])
        names = {kind.name for kind in clinic.all_types}
        today = state.today and {
            name: move.places(starts) for name, starts in state.today.items() if name in names
        }
        planner.revise(clinic, {}, opened=unedited, today=today, fit=fitted)
        self.navigation.show(self.navigation.screen)  # from the top, where the fit's account is
        if state.closed_walk_ins:
            planner.mend_closed_walk_ins(state.closed_walk_ins)
        planner.optimise()
        return f", and so were your changes to {', '.join(kept)}" if kept else ""

    def use_season(self, label: str) -> str:
        state, fitted = self.planner.state, self._fitted()
        hours, season = Hours.of(state.base), fitted.fit.seasons.get(label, fitted.fit.clinic)
        season = Move.to(hours, season).clinic(season)
        kept = self._adopt(fitted, season, state.opened, state.base, Move(hours, hours))
        return f"The demand is now that of {label or 'the whole log'}. Your settings were kept{kept}."

    def _fitted(self) -> Fitted:
        if self.planner.state.fit is None:
            raise InputError("Fit a log first.")
        return self.planner.state.fit

    def backtest(self, fields: typed.Fields) -> None:
        last = self._fitted()
        weeks = {
            "train_weeks": typed.whole("Weeks to fit on", fields["train_weeks"], 1, 520),
            "test_weeks": typed.whole("Weeks to replay", fields["test_weeks"], 1, 520),
        }
        options = {name: value for name, value in last.options.items() if name != "seasons"} | weeks
        result = self.planner.work(
            "Backtest", lambda progress: uploads.read(backtest, last.files, progress=progress, **options)
        )
        self.planner.note(fit=replace(last, backtest=backtest_html(result)))

    def html(self) -> str:
        return part("planner.log.html", "log", self, self._hours(), LOG_OPTIONS, in_page_words)

"""The planner's actions, without widgets: the editor's, and the long work of searches and downloads."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import cas_core as cas
from cas_app.advice.alternatives import RULES, best_rule
from cas_app.page import downloads
from cas_app.page.editor import Editor
from cas_app.page.results import Result
from cas_app.page.state import OPTIMISED, SAFER, Outcome
from cas_app.page.worker import Found, Progress, Stopped
from cas_core.errors import InputError, NoPlanError
from cas_core.model.clinic import Clinic
from cas_core.model.plan import USUAL_MARGIN, Plan

Actions = Mapping[str, Callable[..., Any]]
"""What a part of the page can do, by name. Each may return a message, or a download's name and content."""

NORM_DAYS = (1, 2, 3, 5, 10, 15, 20)
_NO_BOUND = {"bound_boxes": 0}


class Planner(Editor):
    """`progress` hears of long actions, and may raise to stop one."""

    def __init__(self, clinic: Clinic) -> None:
        super().__init__(clinic)
        self.progress: Progress = lambda status: None
        self.runner: Callable[[Callable[[Progress], Any], Progress], Any] = lambda job, hear: job(hear)
        """Runs a long job. The page has one that lets edits through, and can leave the job behind on Stop."""

    def work(self, label: str, job: Callable[[Progress], Found], kind: str | None = None) -> Found:
        """Run a long job, which gets a function to report to, and must not touch the planner.

        If the inputs of a result of that `kind` are edited meanwhile, the job ends.
        """
        began = kind and self.state.inputs(kind)

        def check() -> None:
            if kind and self.state.inputs(kind) != began:
                raise Stopped(f"{label} ended at your edit.")

        def hear(status: str) -> None:
            check()
            self.progress(f"{label}: {status}" if status else label)

        hear("")
        found = self.runner(job, hear)
        check()
        return found

    def keep(self, kind: str, value: object, name: str = "") -> None:
        """Hold a result for the inputs as they are now."""
        others = {key: each for key, each in self.state.results.items() if key != (kind, name)}
        self.note(results=others | {(kind, name): Result(value, self.state.inputs(kind))})

    def _drop_stale(self, kind: str) -> None:
        kept = self.state.results.items()
        self.note(results={key: each for key, each in kept if key[0] != kind or not self.state.changed(*key)})

    def discard(self, kind: str) -> None:
        results = {key: result for key, result in self.state.results.items() if key[0] != kind}
        self.become(replace(self.state, results=results))

    # Searches

    @property
    def strict_margin(self) -> float | None:
        """A margin that the user set is strict. For the clinic's own, None: `plan` may lower that."""
        state = self.state
        return None if state.base.margin == state.description.opened.get("margin") else state.margin or None

    def _outcome(self, label: str, clinic: Clinic, margin: float | None, **options: Any) -> Outcome:
        try:
            return self.work(
                label, lambda progress: cas.plan(clinic, margin=margin, progress=progress, **options), "rival"
            )
        except (NoPlanError, InputError) as error:
            return str(error)

    def optimise(self) -> None:
        """Search for the best schedule. Each better one is put on screen, and stays there on Stop."""
        clinic, margin, began = self.clinic, self.strict_margin, self.state
        found, shown = [began.plan], [began.plan]

        def search(progress: Progress) -> Plan:
            def better(plan: Plan) -> None:
                found.append(replace(plan, stopped="interrupt"))  # until a later one takes its place
                progress(f"the best so far sends {plan.deferred:.2f} away")

            return cas.plan(clinic, margin=margin, progress=progress, on_plan=better)

        def show(plan: Plan) -> None:
            now = self.state
            is_same = now.project == began.project and now.inputs("rival") == began.inputs("rival")
            if not is_same or now.plan.blueprint != shown[-1].blueprint:
                raise Stopped("The search ended at your edit. Press Optimise to search again.")
            if plan is not shown[-1]:
                self._show(plan)
                shown.append(plan)

        def hear(status: str) -> None:
            show(found[-1])
            self.progress(f"Optimising: {status}" if status else "Optimising")

        with self.one_step():
            try:
                hear("")
                show(self.runner(search, hear))
            except Stopped:
                show(found[-1])
                raise Stopped("The best schedule found so far is on screen." * (len(found) > 1)) from None
            self.keep("rival", self.plan, OPTIMISED)

    def optimise_and_advise(self) -> None:
        """As `optimise`. If that gives a fragile plan for want of a margin, also price a safer one."""
        self.optimise()
        plan = self.plan
        if not self.state.has_margin and self.work("Working out the headroom", lambda _: plan.is_fragile):
            self.find_safer()

    def find_safer(self) -> None:
        """Search for `state.safer`, with the usual margin if none is set."""
        clinic = self.clinic.replace(margin=self.state.margin or USUAL_MARGIN)
        self.keep("rival", self._outcome("Looking for a safer plan", clinic, None, settings=_NO_BOUND), SAFER)

    def _best(self) -> Outcome:
        if OPTIMISED not in self.state.rivals:
            self.keep("rival", self._outcome("Optimising", self.clinic, self.strict_margin), OPTIMISED)
        return self.state.rivals[OPTIMISED]

    def compare(self) -> None:
        """Plan with the search, and with the simple rules at its margin. What is done outlasts a Stop."""
        self._drop_stale("rival")
        best, clinic = self._best(), self.clinic.replace(booking="earliest")
        margin = best.margin if isinstance(best, Plan) else self.state.margin
        if clinic.appointment_types or self.plan.floor:  # the thesis's searches know neither
            rule = isinstance(best, Plan) and self.work("Rules of thumb", partial(best_rule, best), "rival")
            if rule:
                self.keep("rival", rule.plan, f"Rule: {rule.name}")
            return
        for name, method in RULES.items():
            if (name := f"Rule: {name}") not in self.state.rivals:
                self.keep("rival", self._outcome(name, clinic, margin, method=method), name)

    def trade_off(self) -> None:
        """Plan as Optimise would under stricter and looser norms, from the strictest on."""
        best, norm = self._best(), self.clinic.access_norm
        others = [norm.replace(within_days=days) for days in sorted({*NORM_DAYS, norm.within_days})]
        known, stricter = self.state.norms, None
        self._drop_stale("norm")
        for number, other in enumerate(others, 1):
            clinic, label = self.clinic.replace(access_norm=other), f"Norm {number} of {len(others)}"
            outcome = best if other == norm else known.get(str(other))
            outcome = outcome or self._outcome(label, clinic, self.strict_margin, settings=_NO_BOUND)
            # A schedule that meets a stricter norm meets this one too, and the search may have missed it.
            if isinstance(stricter, Plan) and (
                isinstance(outcome, str)
                or (stricter.deferred < outcome.deferred and stricter.margin >= outcome.margin)
            ):
                outcome = replace(cas.evaluate(clinic, stricter.blueprint), margin=stricter.margin)
            self.keep("norm", stricter := outcome, str(other))

    def simulate(self, cycles: int) -> None:
        plan = self.plan
        play = partial(cas.simulate, plan.clinic, plan.blueprint, cycles)
        self.keep("simulation", self.work("Simulating", lambda say: play(progress=say), "simulation"))

    # Files

    def file_name(self, ending: str) -> str:
        return "_".join([*re.findall(r"[^\W_]+", self.clinic.name[:40].lower()), ending])

    def download(self, kind: str) -> tuple[str, bytes]:
        """The name and content of a file with what is on screen; `downloads.FILES` has the kinds."""
        state, file = self.state, downloads.FILES[kind]
        name = self.file_name(file.ending)
        return name, self.work(file.label, lambda progress: file.content(state, progress), "download")

"""`cas plan` and `cas evaluate`."""

import contextlib
import sys
import textwrap
from enum import StrEnum
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import cas_core as cas
from cas_app.cli.terminal import Booking, ClinicFile, ScheduleFile, check_out, shipped, status_line
from cas_app.files.atomic import write_files
from cas_app.files.source import Source
from cas_app.files.text import naming
from cas_core.errors import NoPlanError

if TYPE_CHECKING:
    from cas_app.advice.case import Case


class _ClosedWalkIns(StrEnum):
    DROP = "drop"
    MOVE = "move"


_Model = Annotated[
    str | None,
    typer.Option(
        metavar="M",
        help="'exact', the published 'poisson', or 'floor' for real visit lengths. By default the clinic's.",
    ),
]
_Closed = Annotated[
    _ClosedWalkIns | None,
    typer.Option(help="For walk-ins in closed slots: drop them, or move them to open slots."),
]
_OFFER = "Add '--closed-walk-ins drop' if they will not come, or 'move' if they will come while it is open."


def plan(
    clinic: ClinicFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the result files.")],
    today: Annotated[
        Path | None,
        typer.Option(metavar="SCHEDULE", callback=shipped, help="The schedule in use, to compare with."),
    ] = None,
    method: Annotated[str, typer.Option(metavar="M", help="'best', or e.g. H1+H3+LS-CC+LS-RS.")] = "best",
    model: _Model = None,
    booking: Booking = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For the random local searches.")] = 0,
    margin: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Extra demand to withstand: 0.1 or 10%. By default the clinic's."),
    ] = None,
    closed_walk_ins: _Closed = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Then, as on Ctrl-C, write the best plan and what is ready."),
    ] = None,
    compare: Annotated[
        bool, typer.Option(help="Also try rules of thumb, overflow places and other resources.")
    ] = True,
    simulate: Annotated[
        int | None, typer.Option(metavar="CYCLES", min=2, help="Add a simulation check of this length.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A search parameter; may be repeated."),
    ] = None,
) -> None:
    """Find the schedule that defers the fewest walk-ins within the access norm."""
    from cas_app.advice.case import make_case
    from cas_app.reports.results import save_case
    from cas_core.search.interrupt import clock, noting_interrupt

    loaded = _load(clinic, closed_walk_ins, model)
    loaded = loaded.replace(booking=booking) if booking else loaded
    check_out(out)
    pairs = dict(setting.partition("=")[::2] for setting in settings or ())
    announce_compiling()
    current = None if today is None else _score(loaded, today, model)
    with noting_interrupt() as interrupt, status_line("planning") as status:

        def progress(text: str) -> None:
            if interrupt.pressed:
                raise KeyboardInterrupt
            status(text)

        started = clock()
        try:
            found = cas.plan(
                loaded,
                method,
                model,
                seed,
                time_limit=time_limit,
                margin=margin,
                settings=pairs,
                progress=progress,
            )
        except NoPlanError as error:
            raise NoPlanError("\n".join([f"{clinic}: {error}", *_closed_advice(loaded)])) from None
        except KeyboardInterrupt:
            sys.exit("Interrupted before a valid plan was found; nothing was written.")
        # Write the plan at once, so that nothing that follows can lose it.
        status("writing the plan")
        copy = today and _copy_if_replaced(today, out)
        save_case(make_case(found, today=current, time_limit=0, compare=compare), out)
        run = None
        if simulate is not None:
            with contextlib.suppress(KeyboardInterrupt):
                run = cas.simulate(loaded, found.blueprint, simulate, seed, progress=progress)
        left = None if time_limit is None else time_limit - (clock() - started)
        case = make_case(
            found, today=current, simulation=run, time_limit=left, progress=status, compare=compare
        )
        written = save_case(case, out)
    _show(case)
    if copy:
        print(f"\nThe plan has replaced today's schedule file, which is kept as {copy}")
    print(f"\nWrote {', '.join(path.name for path in written)} in {out}\nThe report is {out / 'report.html'}")


def evaluate(
    clinic: ClinicFile,
    schedule: ScheduleFile,
    model: _Model = None,
    closed_walk_ins: _Closed = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the fields of plan.json.")] = False,
) -> None:
    """Score the schedule that a clinic uses today."""
    from cas_app.advice.case import make_case
    from cas_app.reports.results import plan_json

    loaded = _load(clinic, closed_walk_ins, model)
    announce_compiling()
    scored = _score(loaded, schedule, model)
    with status_line("evaluating") as status:
        case = make_case(scored, progress=status, compare=False)
    if as_json:
        print(plan_json(case))
    else:
        _show(case)


def _load(path: Path, choice: _ClosedWalkIns | None, model: str | None) -> "cas.Clinic":
    from cas_app.advice import closed

    clinic = cas.load_clinic(path)
    if model and "floor" in (model, clinic.default_model):  # its load depends on that
        clinic = clinic.replace(model=model)
    if choice is _ClosedWalkIns.DROP:
        return closed.drop_closed_walk_ins(clinic)
    return closed.move_closed_walk_ins(clinic) if choice is _ClosedWalkIns.MOVE else clinic


def _closed_advice(clinic: "cas.Clinic") -> list[str]:
    from cas_app.advice.closed import closed_warning

    return [warning, _OFFER] if (warning := closed_warning(clinic)) else []


def _score(clinic: "cas.Clinic", schedule: Path, model: str | None) -> "cas.Plan":
    given = cas.load_blueprint(schedule, clinic)
    with naming(schedule):
        blueprint = cas.Blueprint.of(clinic, given)
    return cas.evaluate(clinic, blueprint, model)


def _copy_if_replaced(schedule: Path, out: Path) -> Path | None:
    """Copy a schedule file that the results will replace to a free name, and return that."""
    path = Source.parse(schedule).path
    if not any(
        file.exists() and file.samefile(path) for file in (out / "schedule.csv", out / "schedule.xlsx")
    ):
        return None
    names = (out / f"schedule_before_{number}{path.suffix}" for number in count(1))
    copy = next(name for name in names if not name.exists())
    write_files({copy: path.read_bytes()})
    return copy


def _show(case: "Case") -> None:
    """The details first and the verdict last, where a terminal leaves it in view."""
    from cas_app.advice.closed import closed_warning
    from cas_app.reports import comparisons, wording

    plan, verdict, closed = case.plan, wording.verdict(case), closed_warning(case.plan.clinic)
    choices = comparisons.choices(case)
    tables = [
        *comparisons.details(case),
        *[f"{choices}\n{textwrap.fill(choices.note, 105)}"] * (len(choices.rows) > 1),
    ]
    checks = [case.simulation.summary()] if case.simulation else []
    remarks = [
        *wording.omissions(case),
        *(f"Warning: {text}" + f" {_OFFER}" * (text == closed) for text in wording.warnings(case)),
        "\n  ".join([verdict.headline, *verdict.sentences]),
    ]
    summary = f"{plan.summary(warnings=())}\nThe files of this plan have the mark {wording.mark_of(plan)}."
    print(plan.timetable(), summary, *checks, *tables, *remarks, sep="\n\n")


def announce_compiling() -> None:
    from tqdm import tqdm

    from cas_core.markov.compiled import compilations

    notice = "Compiling the numerical kernels: this takes up to a minute, and only the first time."
    compilations.announce = lambda: tqdm.write(notice, file=sys.stderr)

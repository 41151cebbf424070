"""`cas plan` and `cas evaluate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import cas_core as cas
from cas_core.cli.terminal import ClinicFile, ScheduleFile, status_line
from cas_core.errors import InputError, NoPlanError
from cas_core.files.text import naming

_Model = Annotated[str, typer.Option(metavar="M", help="The link: 'exact', or the published 'poisson'.")]


def plan(
    clinic: ClinicFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the four result files.")],
    method: Annotated[str, typer.Option(metavar="M", help="'best', or e.g. H1+H3+LS-CC+LS-RS.")] = "best",
    model: _Model = "exact",
    seed: Annotated[int, typer.Option(metavar="N", help="For the random local searches.")] = 0,
    margin: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Extra demand to withstand: 0.1 or 10%. By default the clinic's."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Then, as on Ctrl-C, take the best plan so far.")
    ] = None,
    simulate: Annotated[
        int | None, typer.Option(metavar="CYCLES", help="Add a simulation check of this length.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A search parameter; may be repeated."),
    ] = None,
) -> None:
    """Find the schedule that defers the fewest walk-ins within the access norm."""
    loaded = cas.load_clinic(clinic)
    if out.exists() and not out.is_dir():
        raise InputError(f"--out is {out}, which is a file; give a folder")
    pairs = dict(setting.partition("=")[::2] for setting in settings or ())
    _announce_compiling()
    with status_line("planning") as status:
        try:
            found = cas.plan(
                loaded,
                method,
                model,
                seed,
                time_limit=time_limit,
                margin=margin,
                settings=pairs,
                progress=status,
            )
        except NoPlanError as error:
            raise NoPlanError(f"{clinic}: {error}") from None
        except KeyboardInterrupt:
            sys.exit("Interrupted before a valid plan was found; nothing was written.")
        run = (
            None
            if simulate is None
            else cas.simulate(loaded, found.schedule, simulate, seed, progress=status)
        )
    written = cas.save_plan(found, out, simulation=run)
    print(found.timetable(), found.summary(), *([run.summary()] if run else []), sep="\n\n")
    print(f"\nWrote {', '.join(path.name for path in written)} in {out}\nThe report is {out / 'report.html'}")


def evaluate(
    clinic: ClinicFile,
    schedule: ScheduleFile,
    model: _Model = "exact",
    as_json: Annotated[bool, typer.Option("--json", help="Print the fields of plan.json.")] = False,
) -> None:
    """Score the schedule that a clinic uses today."""
    from cas_core.views.results import plan_json

    loaded = cas.load_clinic(clinic)
    places = cas.load_schedule(schedule, loaded)
    with naming(schedule):
        loaded.check_schedule(places)
    _announce_compiling()
    scored = cas.evaluate(loaded, places, model)
    print(plan_json(scored) if as_json else f"{scored.timetable()}\n\n{scored.summary()}")


def _announce_compiling() -> None:
    from cas_core.markov.compiled import compilations

    notice = (
        "Compiling the numerical kernels. This happens on the first run only, and takes up to half a minute."
    )
    compilations.announce = lambda: print(notice, file=sys.stderr, flush=True)

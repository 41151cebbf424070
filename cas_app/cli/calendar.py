"""`cas calendar`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import cas_core as cas
from cas_app.cli.planning import announce_compiling
from cas_app.cli.terminal import Booking, ClinicFile, check_out, shipped, status_line
from cas_app.files.schedule_file import load_blueprint
from cas_app.files.text import naming
from cas_core.errors import InputError, NoPlanError


def calendar(
    clinic: ClinicFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the four result files.")],
    schedule: Annotated[
        Path | None,
        typer.Argument(metavar="[SCHEDULE]", callback=shipped, help="A cyclic schedule to forecast instead."),
    ] = None,
    margin: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Extra demand to withstand: 0.1 or 10%. By default the clinic's."),
    ] = None,
    booking: Booking = None,
    model: Annotated[
        str | None, typer.Option(metavar="M", help="'exact' or 'floor'. By default the clinic's.")
    ] = None,
) -> None:
    """Plan real dates from today's waiting list, or forecast a schedule on them."""
    from cas_app.calendar.dates import Dates
    from cas_app.reports.calendar.tables import alternative_table

    loaded = cas.load_clinic(clinic)
    loaded = loaded.replace(booking=booking or loaded.booking, model=model or loaded.model)
    with naming(clinic):
        Dates(loaded)
    check_out(out)
    announce_compiling()
    alternatives = []
    if schedule is not None:
        if margin is not None:
            raise InputError("--margin is for planning; a given schedule is forecast at the expected demand")
        blueprint = load_blueprint(schedule, loaded)
        with naming(schedule):
            found = cas.forecast(loaded, blueprint)
    else:
        with status_line("planning") as status:
            try:
                found = planned = cas.plan_calendar(loaded, margin, progress=status)
                alternatives = planned.alternatives(status)
            except NoPlanError as error:
                raise NoPlanError(f"{clinic}: {error}") from None
            except KeyboardInterrupt:
                sys.exit("Interrupted before the dates were planned; nothing was written.")
    written = cas.save_calendar(found, out, alternatives=alternatives)
    print(found.summary())
    if len(alternatives) > 1:
        print(f"\n{alternative_table(found, alternatives)}")
    print(f"\nWrote {', '.join(path.name for path in written)} in {out}\nThe report is {written[0]}")

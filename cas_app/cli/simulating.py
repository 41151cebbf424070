"""`cas simulate`."""

import json
from typing import Annotated

import typer

import cas_core as cas
from cas_app.cli.terminal import ClinicFile, ScheduleFile, status_line
from cas_app.files.schedule_file import load_blueprint


def simulate(
    clinic: ClinicFile,
    schedule: ScheduleFile,
    cycles: Annotated[int, typer.Option(metavar="N", help="Cycles to measure, after the warm-up.")] = 2000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed brings the same patients.")] = 0,
    replications: Annotated[int, typer.Option(metavar="N", help="Histories that share the cycles.")] = 4,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Processes; by default one per core.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Play a schedule patient by patient, with the clinic file's simulation section if it has one."""
    loaded = cas.load_clinic(clinic)
    blueprint = load_blueprint(schedule, loaded)
    with status_line("simulating") as status:
        run = cas.simulate(
            loaded, blueprint, cycles, seed, replications=replications, jobs=jobs, progress=status
        )
    print(json.dumps(run.to_dict(), indent=2) if as_json else run.summary())

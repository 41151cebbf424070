"""`cas simulate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import cas_core as cas


def simulate(
    clinic: Annotated[Path, typer.Argument(metavar="CLINIC", help="The clinic file.")],
    schedule: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="The reserved places, per slot and day.")
    ],
    cycles: Annotated[int, typer.Option(metavar="N", help="Cycles to measure, after the warm-up.")] = 2000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed brings the same patients.")] = 0,
    replications: Annotated[int, typer.Option(metavar="N", help="Histories that share the cycles.")] = 4,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Processes; by default one per core.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Play a schedule patient by patient, with the clinic file's simulation section if it has one."""
    from tqdm import tqdm

    loaded = cas.load_clinic(clinic)
    places = cas.load_schedule(schedule, loaded)
    with tqdm(desc="simulating", bar_format="{desc} [{elapsed}]", leave=False, disable=None) as status:
        run = cas.simulate(
            loaded,
            places,
            cycles,
            seed,
            replications=replications,
            jobs=jobs,
            progress=status.set_description_str,
        )
    print(json.dumps(run.to_dict(), indent=2) if as_json else run.summary())

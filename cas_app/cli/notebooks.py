"""`cas batch` and `cas lab`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from cas_app.examples import locate, suite_folder
from cas_app.files.atomic import write_files

SUITE = ("notebooks", "params", "outputs/tables")
DEFAULT_FOLDER = "cas-notebooks"
FAILURES_SHOWN = 10


def batch(
    grid: Annotated[Path, typer.Argument(metavar="GRID", help="The grid file: a notebook and its axes.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For results.csv and the executed notebooks.")],
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at a time; by default one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    timeout: Annotated[int, typer.Option(metavar="SECONDS", help="The longest that a cell may take.")] = 3600,
    force: Annotated[bool, typer.Option("--force", help="Also repeat the runs that are done.")] = False,
) -> None:
    """Run a notebook over a grid of parameters. The same command resumes an interrupted batch."""
    from cas_app.batch import run_grid

    try:
        table = run_grid(
            locate(grid), out, jobs=jobs, scheduler=scheduler, timeout=timeout, force=force, progress_bar=True
        )
    except (KeyboardInterrupt, SystemExit):
        print("Interrupted. The finished runs are kept; the same command does the rest.", file=sys.stderr)
        raise typer.Exit(1) from None
    runs = table.drop_duplicates("run")
    failed = runs[runs["status"] != "ok"]
    print(f"{len(runs) - len(failed)} of {len(runs)} runs succeeded. Results: {out / 'results.csv'}")
    for run in failed.head(FAILURES_SHOWN).itertuples():
        print(f"Error: {out / run.notebook if run.notebook else run.run}: {run.error}", file=sys.stderr)
    if len(failed) > FAILURES_SHOWN:
        print(f"Error: {len(failed) - FAILURES_SHOWN} more runs failed; see results.csv", file=sys.stderr)
    if len(failed):
        raise typer.Exit(1)


def copy_suite(target: Path) -> int:
    """Copy the shipped files that `target` lacks, and count them. A file that is there is never touched."""
    suite, missing = suite_folder(), {}
    for file in (file for part in SUITE for file in (suite / part).rglob("*") if file.is_file()):
        name = file.relative_to(suite)
        is_hidden = any(part.startswith((".", "__")) for part in name.parts)
        if not is_hidden and not os.path.lexists(target / name):
            missing[target / name] = file.read_bytes()
    write_files(missing)
    return len(missing)


def lab(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[DIR] [-- JUPYTERLAB OPTIONS]",
            help=f"The folder for your copy; by default ./{DEFAULT_FOLDER}, or the checkout itself.",
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="JupyterLab's port.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open a browser.")] = True,
) -> None:
    """Open the notebooks in JupyterLab, after copying them out of an installed package. Your edits stay."""
    options = list(arguments or [])
    if options and not options[0].startswith("-"):
        folder = Path(options.pop(0))
    elif not suite_folder().is_relative_to(Path(__file__).resolve().parent.parent):
        folder = suite_folder()
    else:
        folder = Path() if Path.cwd().name == DEFAULT_FOLDER else Path(DEFAULT_FOLDER)
    if copied := copy_suite(folder):
        print(f"Copied {copied} files to {folder}", flush=True)
    options += [f"--port={port}"] * (port is not None) + ["--no-browser"] * (not browser)

    # Otherwise a "python3" kernel in the user's home, from another environment, could be the one that runs.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    from jupyterlab.labapp import main

    os.chdir(folder)
    sys.argv = ["jupyter-lab", "--LabApp.default_url=/lab/tree/notebooks", *options]
    main()

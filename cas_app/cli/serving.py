"""`cas app`: the planner notebook as a page without code."""

import os
from pathlib import Path
from typing import Annotated

import typer

from cas_app.examples import suite_folder

LOOPBACK = ("127.0.0.1", "::1", "localhost")
MAX_PAGES = 8


def voila_arguments(host: str, port: int, browser: bool, max_pages: int = MAX_PAGES) -> list[str]:
    """Voila's command line. The notebook's cells that are tagged "essay" are neither run nor shown."""
    return [
        str(suite_folder() / "notebooks" / "02_planner.ipynb"),
        f"--Voila.ip={host}",
        f"--port={port}",
        f"--Voila.open_browser={browser}",
        *([] if host in LOOPBACK else ["--token"]),
        "--template=planner",
        "--TagRemovePreprocessor.remove_cell_tags=essay",
        # A page that is closed while it loads never connects; its kernel must still go.
        "--MappingKernelManager.cull_idle_timeout=120",
        "--MappingKernelManager.cull_interval=15",
        f"--PageKernels.most={max_pages}",
    ]


def app(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback, the page asks for the token shown here.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=1, max=65535, help="If it is taken, the next free one is used.")
    ] = 8866,
    browser: Annotated[bool, typer.Option(help="Open a browser.")] = True,
    max_pages: Annotated[
        int, typer.Option(metavar="N", min=1, help="The most pages that can be open at once.")
    ] = MAX_PAGES,
) -> None:
    """Serve the planner as a page without code. Stop it with Ctrl-C."""
    from cas_app.cli.page_server import Server

    # This folder has the page's template, and a kernel that Jupyter starts with this very interpreter.
    own = Path(__file__).resolve().parent.parent / "page" / "jupyter"
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [str(own), os.environ.get("JUPYTER_PATH")]))
    # On loopback, refuse other host names, or a web site could reach the page by renaming itself.
    settings = {"allow_remote_access": host not in LOOPBACK}
    Server.launch_instance(voila_arguments(host, port, browser, max_pages), tornado_settings=settings)

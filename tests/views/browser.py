"""`cas app` and a headless Chromium, for the browser test and benchmarks/planner.py."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import time

from playwright.sync_api import sync_playwright

# Without these, Chromium keeps calling home.
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 240  # seconds; the first start compiles the kernels


def find_browser():
    names = [os.environ["CAS_BROWSER"]] if os.environ.get("CAS_BROWSER") else ["chromium", "chromium-browser"]
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def serve(folder, **environment):
    """Run `cas app` in `folder`, and give the address that it announces."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "cas_core", "app", "--no-browser", "--port", str(port)]
    log = folder / "app.log"
    with log.open("wb") as stream:
        server = subprocess.Popen(
            command, cwd=folder, env=os.environ | environment, stdout=stream, stderr=stream
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(rb"running at:\s+(http://\S+/)\s", log.read_bytes())):
            assert server.poll() is None and time.monotonic() < deadline, log.read_bytes()
            time.sleep(0.1)
        yield found[1].decode()
    finally:
        server.terminate()
        server.wait(PATIENCE)


@contextlib.contextmanager
def visit(address):
    """The loaded page, and a list of its script errors and of its requests elsewhere, which are blocked."""
    faults = []

    def block(route):
        faults.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=FLAGS)
        page = browser.new_page(viewport={"width": 1280, "height": 940})
        page.set_default_timeout(1000 * PATIENCE)
        page.route(lambda url: not url.startswith((address, "blob:", "data:")), block)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(address)
        page.wait_for_selector("[data-cell]")
        yield page, faults
        browser.close()

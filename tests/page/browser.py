"""`cas app` and a headless Chromium, for the browser test and benchmarks/planner.py."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect, sync_playwright

# Without these, Chromium keeps calling home.
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 240  # seconds; the first start compiles the kernels
expect.set_options(timeout=1000 * PATIENCE / 2)


def find_browser():
    names = [os.environ["CAS_BROWSER"]] if os.environ.get("CAS_BROWSER") else ["chromium", "chromium-browser"]
    return next(filter(None, map(shutil.which, names)), None)


needs_browser = pytest.mark.skipif(
    not find_browser() and os.environ.get("CAS_REQUIRE_BROWSER") != "1",
    reason="no browser: put chromium on PATH, or name it in CAS_BROWSER",
)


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
def chromium():
    with sync_playwright() as playwright:
        assert find_browser(), "no browser: put chromium on PATH, or name it in CAS_BROWSER"
        browser = playwright.chromium.launch(executable_path=find_browser(), args=FLAGS)
        yield browser
        browser.close()


@contextlib.contextmanager
def visit(browser, address, prepare=lambda page: None):
    """The loaded page, and a list of its script errors and of its requests elsewhere, which are blocked."""
    faults = []

    def block(route):
        faults.append(route.request.url)
        route.abort()

    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.route(lambda url: not url.startswith((address, "blob:", "data:")), block)
        page.on("pageerror", lambda error: faults.append(str(error)))
        prepare(page)
        page.goto(address)
        page.get_by_role("button", name="New clinic", exact=True).wait_for()
        yield page, faults


def press(page, label):
    """Click the button in view that has this label."""
    page.get_by_role("button", name=label, exact=True).click()


def box(page, label):
    """The box in view that has this label. Tabs out of view have boxes too."""
    return page.get_by_label(label, exact=True).filter(visible=True)


def fill(page, values):
    """Fill in boxes and choose from lists, by their labels."""
    for label, value in values.items():
        found = box(page, label)
        if found.evaluate("box => box.tagName") == "SELECT":
            found.select_option(label=value)
        else:
            found.fill(value)


def settle(page):
    """Wait until the page has done all that it was asked, and has the headroom."""
    expect(page.locator(".headroom")).not_to_contain_text("being worked out")
    expect(page.locator(".working")).to_have_count(0)


def upload(page, kind, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.set_input_files(f"[data-upload={kind}]", file)


def open_clinic(page, clinic):
    """Upload a clinic, under another name than the one on screen, and wait for its plan."""
    if not page.get_by_role("button", name="New clinic", exact=True).is_visible():
        press(page, "New or other clinic…")
    upload(page, "clinic", "clinic.json", json.dumps(clinic.to_dict()).encode())
    expect(page.get_by_role("status")).to_contain_text("planned just now")
    expect(page.locator(".cas-head h2")).to_have_text(clinic.name)
    settle(page)


def download(page, label, folder):
    """Press a button, and give the path of the file that comes."""
    with page.expect_download() as coming:
        press(page, label)
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path

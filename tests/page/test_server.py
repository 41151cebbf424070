"""`cas app` as a server: whom it answers, and how long its kernels live."""

import asyncio
import contextlib
import http.client
import re
import time
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from page.browser import chromium, find_browser, serve, visit
from tornado.web import HTTPError

from cas_app.cli import page_server
from cas_app.cli.serving import voila_arguments


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    """The address of a running app, and its log."""
    folder = tmp_path_factory.mktemp("app")
    with serve(folder) as address:
        yield address, folder / "app.log"


def get(address, path, **headers):
    url = urlsplit(address)
    with contextlib.closing(http.client.HTTPConnection(url.hostname, url.port, timeout=60)) as connection:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def test_the_app_is_on_loopback_and_answers_to_no_other_name(app):
    address, _ = app
    status, page = get(address, "/", Host="renamed.invalid")
    assert urlsplit(address).hostname == "127.0.0.1"
    assert status == 403 and b"https://" not in page


def test_beyond_loopback_the_app_asks_for_a_token():
    assert "--token" in voila_arguments("0.0.0.0", 8866, browser=False)


@pytest.mark.skipif(not find_browser(), reason="no browser: put chromium on PATH, or name it in CAS_BROWSER")
def test_a_kernel_ends_with_its_page(app):
    address, log = app
    with chromium() as browser, visit(browser, address) as (page, _):
        (kernel,) = re.findall(r"Kernel started: (\S+)", log.read_text())
        assert get(address, f"/api/kernels/{kernel}")[0] == 200
        page.unroute_all()  # a request that Playwright holds up is lost when its page goes
        page.reload(wait_until="commit")
        deadline = time.monotonic() + 10  # less than the wait for a lost connection, which would end it too
        while f"Kernel shutdown: {kernel}" not in log.read_text():
            assert time.monotonic() < deadline
            page.wait_for_timeout(100)


def test_kernels_are_capped_and_end_when_their_page_is_lost(tmp_path, monkeypatch):
    async def open_pages():
        kernels = page_server.PageKernels(most=1, connection_dir=str(tmp_path))
        try:
            both = kernels.start_kernel(), kernels.start_kernel()
            first, refusal = await asyncio.gather(*both, return_exceptions=True)
            assert refusal.status_code == 503 and "--max-pages" in refusal.reason
            monkeypatch.setattr(page_server, "_TIME_TO_CONNECT", timedelta(-1))
            kernels.notify_connect(first)
            with pytest.raises(HTTPError):
                await kernels.start_kernel()
            kernels.notify_disconnect(first)
            async with asyncio.timeout(60):
                while first in kernels:
                    await asyncio.sleep(0.05)
            never_shown, last = await kernels.start_kernel(), await kernels.start_kernel()
            assert kernels.list_kernel_ids() == [last] != [never_shown]
        finally:
            await kernels.shutdown_all(now=True)

    asyncio.run(open_pages())

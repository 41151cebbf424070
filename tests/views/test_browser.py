"""The planner page as a user meets it: `cas app` in headless Chromium."""

import http.client
import json
import os
from urllib.parse import urlsplit

import numpy as np
import pytest
from helpers import PARAMS
from playwright.sync_api import expect
from views.browser import find_browser, serve, visit
from views.samples import HOSTILE_NAME, PATIENT, visit_log

import cas_core as cas
from cas_core.cli.serving import voila_arguments

expect.set_options(timeout=120_000)


@pytest.fixture
def browser():
    if not find_browser():
        reason = "no browser: put chromium on PATH, or name it in CAS_BROWSER"
        (pytest.fail if os.environ.get("CAS_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)


def file(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def test_from_a_slider_to_a_workbook(browser, tmp_path):
    # Another environment's kernel of the same name, which `cas app` must not take.
    decoy = tmp_path / "kernels/python3/kernel.json"
    decoy.parent.mkdir(parents=True)
    decoy.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "Other", "language": "python"}))

    with serve(tmp_path, JUPYTER_PATH=str(tmp_path)) as address, visit(address) as (page, faults):
        verdict, figures = page.locator(".verdict"), page.locator(".results")
        expect(verdict).to_contain_text("norm is met")
        assert "import" not in page.inner_text("body") and "Answer" not in page.inner_text("body")

        page.locator(".widget-hslider", has_text="forecast").get_by_role("slider").press("PageUp")
        expect(verdict).to_contain_text("grows without bound")
        page.get_by_role("button", name="Optimise").click()
        expect(verdict).to_contain_text("norm is met")
        expect(figures).to_contain_text(f"{cas.load_clinic(PARAMS / 'ct_stand_in.yaml').load * 1.05:.1%}")

        clinic = cas.load_clinic(PARAMS / "pattern_1.yaml").replace(name=HOSTILE_NAME[:-1], no_show=0.037)
        page.set_input_files("[data-upload=clinic]", file("own.json", json.dumps(clinic.to_dict()).encode()))
        expect(page.locator(".cas-page h2")).to_have_text(clinic.name)
        expect(figures).to_contain_text("Lower bound")
        expect(page.locator(".widget-hslider", has_text="No-shows")).to_contain_text("3.7")

        schedule = cas.plan(clinic).schedule
        (day, slot), (other_day, other_slot) = np.argwhere(schedule == 0)[0], np.argwhere(schedule)[0]
        page.click(f'[data-cell="{day},{slot}"]')
        expect(page.locator(f'[data-cell="{day},{slot}"]')).to_have_text("1")
        page.press(f'[data-cell="{other_day},{other_slot}"]', "-")
        schedule[day, slot], schedule[other_day, other_slot] = 1, 0
        expect(page.locator(f'[data-cell="{other_day},{other_slot}"]')).to_have_text("·")
        with page.expect_download() as download:
            page.get_by_role("button", name="Workbook").click()
        download.value.save_as(path := tmp_path / download.value.suggested_filename)
        assert np.array_equal(cas.load_schedule(path, clinic), schedule)

        page.get_by_role("tab", name="Rates").click()
        box = page.locator('[data-set="set_requests,0"]')
        box.fill("lots")
        box.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("'lots'")
        expect(box).to_have_value(f"{clinic.appointment_requests[0]:g}")

        # At 10.8 MB this log is more than Jupyter takes in one message.
        log = visit_log(padding=1000)
        (tmp_path / "visits.csv").write_bytes(log + log[log.index(b"\n") :] * 174)
        page.set_input_files("[data-upload=log]", tmp_path / "visits.csv")
        page.get_by_label("Column with the time").select_option("Arrived")
        page.get_by_role("button", name="Fit and plan").click()
        expect(page.locator(".cas-page pre")).to_contain_text("10,500 used")
        assert PATIENT not in page.content()
        assert faults == []
    assert PATIENT.encode() not in (tmp_path / "app.log").read_bytes()


def test_the_app_is_on_loopback_and_answers_to_no_other_name(tmp_path):
    with serve(tmp_path) as address:
        url = urlsplit(address)
        assert url.hostname == "127.0.0.1"
        connection = http.client.HTTPConnection(url.hostname, url.port, timeout=60)
        connection.request("GET", "/", headers={"Host": "renamed.invalid"})
        response = connection.getresponse()
        assert response.status == 403 and b"https://" not in response.read()
        connection.close()


def test_beyond_loopback_the_app_asks_for_a_token():
    assert "--token" in voila_arguments("0.0.0.0", 8866, browser=False)

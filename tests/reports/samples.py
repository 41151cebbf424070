"""Plans of awkward shapes, a reader of their pages, and a generated visit log."""

import datetime
from html.parser import HTMLParser

import numpy as np
from helpers import make_clinic
from typer.testing import CliRunner

import cas_core as cas
from cas_app.cli import app

HOSTILE_NAME = '=HYPERLINK("x") <script>alert(1)</script> $\\frac{$ {{ 7 * 7 }} é\x07'
HOSTILE_DAYS = ["=1+1", "<r><b>$x_{$</b></r>"]
PATIENT = "Patient-Marker"


def _large(days, slots, resources, **changes):
    grid = np.full((days, slots), resources)
    grid[:, slots // 2] = grid[1] = 0
    fields = {"walk_in_rates": 0.3 * grid, "appointment_requests": [0.1 * slots * resources] * days}
    return make_clinic(resources=grid, **fields, **changes), grid * (np.arange(slots) % 3 == 0)


_SCHEDULE = [[1, 0, 0, 1], [0, 1, 1, 0]]
CASES = {
    "plain": (make_clinic(opens="08:30", slot_minutes=30, days=["Mon", "Tue"]), _SCHEDULE),
    "unstable": (make_clinic(), [[1, 0, 0, 0], [0, 0, 0, 0]]),
    "no walk-ins": (make_clinic(walk_in_rates=np.zeros((2, 4))), _SCHEDULE),
    "no requests": (make_clinic(appointment_requests=[0, 0]), _SCHEDULE),
    "nobody": (make_clinic(appointment_requests=[0, 0], walk_in_rates=np.zeros((2, 4))), np.zeros((2, 4))),
    "one slot": (make_clinic(appointment_requests=[0.2], walk_in_rates=[[0.1]]), [[1]]),
    "hostile": (make_clinic(name=HOSTILE_NAME, days=HOSTILE_DAYS), _SCHEDULE),
    "20 resources": _large(3, 6, 20),
    "200 slots": _large(3, 200, 1, opens="20:00", slot_minutes=5),
    "28 days": _large(28, 8, 1),
}


def sample(case):
    return cas.evaluate(*CASES[case])


HOSTILE_TYPE = "=1+1 <r>$x_{$</r>"
_NORM = {"fraction": 0.9, "within_days": 4}
TYPED = make_clinic(
    days=["Mon", "Thu"],
    opens="08:00",
    slot_minutes=20,
    resources=[[3, 3, 3, 0, 2, 2], [2, 2, 2, 2, 1, 1]],
    walk_in_rates=[[0.4, 0.9, 0.6, 0, 0.5, 0.2], [0.3, 0.7, 0.8, 0.4, 0.2, 0.1]],
    appointment_types=[
        {"name": "cardiac", "appointment_requests": [0.4, 0.4], "access_norm": _NORM, "slots": 3},
        {"name": HOSTILE_TYPE, "appointment_requests": [0.5, 0.3], "access_norm": _NORM},
    ],
)


def typed_sample():
    types = {
        "cardiac": [[1, 0, 0, 0, 0, 0], [0, 1, 0, 0, 0, 0]],
        HOSTILE_TYPE: [[0, 0, 0, 0, 1, 0], [0, 0, 0, 0, 0, 1]],
    }
    return cas.evaluate(TYPED, [[2, 1, 0, 0, 0, 1], [1, 0, 1, 0, 0, 0]], types=types)


ORDERED = cas.Blueprint([[3, 0, 0, 2, 1], [1, 2, 0]], regular=[3, 2], overflow_notice=1)
"""Monday has the rounds A, B, C* and D*; Tuesday only A and C*."""


def overflow_sample():
    return cas.evaluate(CASES["plain"][0].replace(resources=2, booking="overflow"), ORDERED)


def rooms_sample():
    """Types, rooms and overflow at once."""
    cardiac, other = TYPED.appointment_types
    kinds = [cardiac.replace(rooms=["MRI <2>"]), other]
    clinic = TYPED.replace(rooms=["CT1", "MRI <2>", "US"], appointment_types=kinds, booking="overflow")
    types = {
        "cardiac": {"order": [[0], [1]]},
        HOSTILE_TYPE: {"order": [[5, 4], [5]], "regular": [1, 1], "overflow_notice": 3},
    }
    return cas.evaluate(clinic, cas.Blueprint([[1, 0, 0, 5], [2, 0]], [3, 2], 2, types))


FLOOR = CASES["plain"][0].replace(
    resources=2,
    must_see=[
        {"name": "emergency", "goes": "first", "walk_in_rates": [[0.1] * 4] * 2},
        {"name": "inpatient", "goes": "last", "walk_in_rates": [[0.2] * 4] * 2},
    ],
    simulation={"duration_slots": {"mean": 1.1, "sd": 0.4}},
)


def run_here(*arguments):
    """What a command prints. It runs in this process, which saves seconds."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


class Report(HTMLParser):
    """The tags, the visible text and the timetable's cells of a page."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.cells = [], "", {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        tag, attributes = self.tags[-1] if self.tags else ("", {})
        self.text += "" if tag == "style" else data
        if "data-cell" in attributes:
            self.cells.setdefault(tuple(map(int, attributes["data-cell"].split(","))), data)


def visit_log(padding=0):
    """Four weeks with arrivals at 08:10, 09:10 and 09:40 on each weekday, and a name in every row."""
    days = (datetime.date(2024, 1, 15) + datetime.timedelta(number) for number in range(26))
    rows = [
        f"{PATIENT}-{day:%j}{time[:2]}{'x' * padding},{day} {time}"
        for day in days
        if day.weekday() < 5
        for time in ("08:10", "09:10", "09:40")
    ]
    return "\n".join(["Name,Arrived", *rows]).encode()

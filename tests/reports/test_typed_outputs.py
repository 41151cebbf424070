"""The outputs of a clinic with appointment types."""

import json
import re
from collections import Counter

import numpy as np
import openpyxl
import pytest
from reports.samples import HOSTILE_TYPE, TYPED, Report, run_here, typed_sample

import cas_core as cas
from cas_app.advice.case import Case, make_case
from cas_app.files.output_table import level
from cas_app.files.schedule_file import load_typed_schedule, schedule_csv
from cas_app.reports import comparisons, grid, wording
from cas_app.reports.style import type_look


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return cas.save_plan(typed_sample(), tmp_path_factory.mktemp("typed"), time_limit=0)


def expected_blocks(plan):
    """How often each (day, first slot, type, length) should be drawn."""
    return Counter(
        {
            (day, slot, kind.name, kind.slots): places
            for kind in plan.clinic.all_types
            for (day, slot), places in np.ndenumerate(plan.lists[kind.name].schedule)
            if places
        }
    )


def test_the_pages_and_the_json_have_a_block_for_every_place(saved):
    expected = expected_blocks(typed_sample())
    for path in saved[3:]:
        tags = Report(path.read_text(encoding="utf-8")).tags
        cells = [cell for _, cell in tags if cell.get("data-type")]
        drawn = [(*map(int, c["data-cell"].split(",")), c["data-type"], int(c["rowspan"])) for c in cells]
        assert Counter(drawn) == expected and "r" not in dict(tags)
        assert not re.search(r"\b(nan|inf|None)\b", path.read_text(encoding="utf-8"))
    places = json.loads(saved[0].read_text())["template"]
    assert Counter((p["day"], p["first_slot"], p["type"], p["slots"]) for p in places) == expected


@pytest.mark.parametrize("slots", [range(6), range(1), range(1, 6), range(2, 4)])
def test_any_part_of_the_template_covers_each_resource_once(slots):
    plan, covered = typed_sample(), Counter()
    held, opened = np.zeros((2, 2, 6), dtype=int)
    for cell in (cell for row in grid.template(plan, slots) for cell in row):
        for slot in range(cell.slot, cell.slot + cell.slots):
            covered[cell.day, cell.resource, slot] += 1
            held[cell.day, slot] += bool(cell.type)
            opened[cell.day, slot] += cell.is_open
    assert covered == {(day, resource, slot): 1 for day in (0, 1) for resource in range(3) for slot in slots}
    assert np.array_equal(held[:, slots], grid.held(plan)[:, slots])
    assert np.array_equal(opened[:, slots], TYPED.resources_per_slot[:, slots])


def test_both_schedule_files_read_back_and_long_places_are_merged_cells(saved):
    plan = typed_sample()
    for path in saved[1:3]:
        schedule, types = load_typed_schedule(path, TYPED)
        assert np.array_equal([schedule, *types.values()], [plan.schedule, *plan.type_schedules.values()])
    book = openpyxl.load_workbook(saved[2])
    sheet = book["Template"]
    merged = [cells.size["rows"] for cells in sheet.merged_cells.ranges if cells.start_cell.value == "Car"]
    assert merged == [3, 3]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_each_type_gets_its_own_verdict():
    plan = typed_sample()
    today = (plan.schedule, plan.type_schedules | {"cardiac": np.zeros(TYPED.shape)})
    case = make_case(plan, today=today, time_limit=0)
    rows = {name: list(map(str, rest)) for name, *rest in comparisons.per_list(case).rows}
    assert rows["cardiac"][4] == f"{level(plan.types['cardiac'].service_level)}"
    assert rows["cardiac"][-1] == "the list grows" and rows[HOSTILE_TYPE][-1].endswith("%")
    assert wording.verdict(Case(case.today)).headline == "The access norm is missed for cardiac."
    assert [label for label, _ in comparisons.changes(plan, case.today)] == ["Mon, cardiac", "Thu, cardiac"]
    assert [more for *_, more in comparisons.change_marks(plan, case.today)] == [1] * 6


def test_the_rule_of_thumb_leaves_the_further_types_their_places():
    plan = typed_sample()
    rival = make_case(plan).rival
    assert rival.meets_norm and np.array_equal(
        rival.types["cardiac"].schedule, plan.types["cardiac"].schedule
    )
    assert not np.array_equal(rival.schedule, plan.schedule)


def test_the_commands_take_typed_schedule_files(tmp_path):
    plan = typed_sample()
    cas.save_clinic(TYPED, tmp_path / "clinic.yaml")
    (tmp_path / "today.csv").write_bytes(schedule_csv(TYPED, plan.schedule, plan.type_schedules))
    clinic, today = tmp_path / "clinic.yaml", tmp_path / "today.csv"
    assert "Per appointment type" in run_here(
        "plan", clinic, "--out", tmp_path, "--today", today, "--simulate", 20
    )
    planned = json.loads((tmp_path / "plan.json").read_text())
    assert planned["deferred"] < planned["today"]["deferred"] == plan.deferred and not planned["left_out"]
    scored = json.loads(run_here("evaluate", clinic, tmp_path / "schedule.xlsx", "--json"))
    assert scored["types"] == planned["types"] and scored["template"] == planned["template"]


def test_many_similar_types_keep_apart_without_colour():
    kind = TYPED.appointment_types[1].to_dict()
    names = ["ordinary 2", "?", "ß", *(f"scan {number}" for number in range(21))]
    looks = type_look(TYPED.replace(appointment_types=[kind | {"name": name} for name in names])).values()
    assert len({look.code for look in looks}) == len({look.fill for look in looks}) == 25
    assert max(len(look.code) for look in looks) == 3

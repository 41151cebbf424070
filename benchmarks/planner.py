"""How long an edit on the planner page takes, and saving a plan. Run: python benchmarks/planner.py

The browser's column is from pressing the mouse until the frame after the new figures are in the page.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import cas_core as cas
from cas_core.clinic import Clinic
from cas_core.views.planner import Page, Planner

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from views.browser import find_browser, serve, visit

EDITS = 20
CLICK = """slot => new Promise(resolve => {
    const cell = document.querySelector(`[data-cell="0,${slot}"]`), start = performance.now();
    new MutationObserver((_, observer) => {
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - start) / 1000)));
    }).observe(cell.closest("[data-revision]").parentElement, {childList: true});
    cell.dispatchEvent(new MouseEvent("mousedown", {bubbles: true}));
})"""


def timed(action: Callable[[int], object]) -> list[float]:
    seconds = []
    for number in range(EDITS):
        start = time.perf_counter()
        action(number)
        seconds.append(time.perf_counter() - start)
    return seconds


def in_python(clinic: Clinic, folder: Path) -> dict[str, list[float]]:
    planner = Planner(clinic)
    planner.optimise()
    plan, page = planner.plan, Page(planner)
    # Edits that add places, so that the schedule stays stable and every figure has to be computed.
    free = np.flatnonzero(plan.schedule[0] < clinic.bookable_per_slot[0]).tolist()

    def redraw(_: int) -> None:
        page.worker.submit(lambda: None)
        page.worker.wait()

    return {
        "re-evaluate after a slider": timed(lambda number: planner.set_demand(1 - number / 1000)),
        "re-evaluate after a click": timed(lambda number: planner.step(0, free[number])),
        "build the page's HTML": timed(redraw),
        "save the four files": timed(lambda _: cas.save_plan(plan, folder)),
    }


def in_browser(clinic: Clinic, page: Any, folder: Path) -> list[float]:
    path = folder / "clinic.json"
    path.write_text(json.dumps(clinic.replace(name=f"Uploaded {clinic.name}").to_dict()))
    page.set_input_files("[data-upload=clinic]", path)
    page.get_by_role("heading", name=f"Uploaded {clinic.name}").wait_for()
    page.get_by_text("Lower bound", exact=True).wait_for()
    shown = [page.inner_text(f'[data-cell="0,{slot}"]') for slot in range(clinic.shape[1])]
    free = [slot for slot, text in enumerate(shown) if text != str(clinic.bookable_per_slot[0, slot])]
    return [page.evaluate(CLICK, slot) for slot in free[:EDITS]]


def main() -> None:
    stand_in = cas.load_clinic(cas.locate("params/ct_stand_in.yaml"))
    large = stand_in.replace(
        name="60 slots, 4 resources",
        resources=4,
        walk_in_rates=2 * np.tile(stand_in.walk_ins_per_slot, 2)[:, :60],
        appointment_requests=[45] * 5,
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows = [(clinic, in_python(clinic, folder)) for clinic in (stand_in, large)]
        if find_browser():
            with serve(folder) as address, visit(address) as (page, _):
                for clinic, times in rows:
                    times["click to screen, in Chromium"] = in_browser(clinic, page, folder)
        else:
            print("No browser found: put chromium on PATH, or name it in CAS_BROWSER.")
    print(f"{'clinic':<24}{'step':<32}{'median s':>10}{'worst s':>10}")
    for clinic, times in rows:
        for step, seconds in times.items():
            print(f"{clinic.name:<24}{step:<32}{median(seconds):10.3f}{max(seconds):10.3f}")


if __name__ == "__main__":
    main()

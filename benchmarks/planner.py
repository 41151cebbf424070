"""How long an edit on the planner page takes, and saving a plan. Run: python benchmarks/planner.py

The browser's column is from pressing the mouse until the frame after the new figures are in the page.
The headroom is worked out beside the edits, which do not wait for it. Stop is timed from its message until
the page is free again, at several moments of a search.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import cas_core as cas
from cas_app.page import Page, Planner
from cas_core.model.clinic import Clinic

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from page.browser import chromium, find_browser, open_clinic, serve, visit

EDITS = 20
CLICK = """slot => new Promise(resolve => {
    const cell = document.querySelector(`[data-step] [data-cell="0,${slot}"]`), start = performance.now();
    new MutationObserver((_, observer) => {
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - start) / 1000)));
    }).observe(cell, {characterData: true, subtree: true});
    cell.dispatchEvent(new MouseEvent("mousedown", {bubbles: true}));
})"""


def timed(action: Callable[[int], object], times: int = EDITS) -> list[float]:
    seconds = []
    for number in range(times):
        start = time.perf_counter()
        action(number)
        seconds.append(time.perf_counter() - start)
    return seconds


def searches(page: Page) -> dict[str, list[float]]:
    """How soon Optimise shows a plan, and how soon Stop answers."""
    first_plans, stops = [], []
    for pause in (0, 0.05, 0.1, 0.2, 0.4):
        before, start = page.planner.plan, time.perf_counter()
        page.handle("side", {"action": "optimise", "arguments": []})
        while page.planner.plan is before:
            time.sleep(0.005)
        first_plans.append(time.perf_counter() - start)
        time.sleep(pause)
        start = time.perf_counter()
        page.handle("status", {"action": "stop"})
        page.worker.wait()
        if "Stopped" in page.panels["status"].html:  # otherwise the search had ended by itself
            stops.append(time.perf_counter() - start)
        page.wait()
    return {"Optimise to the first plan": first_plans} | ({"Stop": stops} if stops else {})


def in_python(clinic: Clinic, folder: Path) -> dict[str, list[float]]:
    planner = Planner(clinic)
    planner.start(clinic)
    planner.optimise()
    plan, page = planner.plan, Page(planner)
    page.wait()
    # Edits that add places, so that the schedule stays stable and every figure has to be computed.
    free = np.flatnonzero(plan.schedule[0] < clinic.bookable_per_slot[0]).tolist()

    def edit(part: str, action: str, *arguments: object) -> None:
        page.handle(part, {"action": action, "arguments": arguments})
        page.worker.wait()

    return {
        **searches(page),
        "a click, scored and drawn": timed(lambda number: edit("schedule", "step", 0, free[number], 1, "")),
        "a slider, scored and drawn": timed(lambda number: edit("side", "demand", 99 - number / 10)),
        "the headroom": timed(lambda _: replace(plan).headroom, 3),
        "save the plan's files": timed(lambda _: cas.save_plan(plan, folder), 3),
    }


def in_browser(clinic: Clinic, page: Any) -> list[float]:
    open_clinic(page, clinic)
    shown = [page.inner_text(f'[data-step] [data-cell="0,{slot}"]') for slot in range(clinic.shape[1])]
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
            with serve(folder) as address, chromium() as browser, visit(browser, address) as (page, _):
                for clinic, times in rows:
                    times["click to screen, in Chromium"] = in_browser(clinic, page)
        else:
            print("No browser found: put chromium on PATH, or name it in CAS_BROWSER.")
    print(f"{'clinic':<24}{'step':<32}{'median s':>10}{'worst s':>10}")
    for clinic, times in rows:
        for step, seconds in times.items():
            print(f"{clinic.name:<24}{step:<32}{median(seconds):10.3f}{max(seconds):10.3f}")


if __name__ == "__main__":
    main()

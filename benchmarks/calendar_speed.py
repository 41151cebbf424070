"""How long a forecast and a plan take on the stand-in, and how that grows with the weeks.

python benchmarks/calendar_speed.py [--weeks 13 52 130]

Times are CPU seconds in one process, after the kernels have been loaded. A plan's includes its cycle.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import cas_core as cas


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weeks", type=int, nargs="+", default=[13, 52, 130])
    lengths = parser.parse_args().weeks
    spring = cas.load_clinic(cas.locate("params/ct_spring.yaml"))
    assert spring.calendar is not None
    quarter = cas.plan_calendar(spring)
    print(f"The quarter: {quarter.deferred:.2f} deferred; doing nothing, {quarter.cycle_alone.deferred:.2f}.")
    print(f"Its quicker and slower recoveries take {seconds(quarter.alternatives):.1f} s.\n")
    print(
        f"{'weeks':>6}"
        + "".join(f"{name:>12}{'ms a week':>11}" for name in ("forecast", "plan", "10% margin"))
    )
    for weeks in lengths:
        clinic = spring.replace(calendar=spring.calendar.replace(weeks=weeks))
        times = [
            seconds(partial(cas.forecast, clinic, quarter.blueprint)),
            seconds(partial(cas.plan_calendar, clinic)),
            seconds(partial(cas.plan_calendar, clinic, 0.1)),
        ]
        print(f"{weeks:>6}" + "".join(f"{t:>12.2f}{1000 * t / weeks:>11.1f}" for t in times), flush=True)


if __name__ == "__main__":
    main()

"""How often a review of six weeks is right, and how long one takes: python benchmarks/go_live.py [SEEDS]"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import cas_core as cas

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from review.played_log import COLUMNS, SINCE, played

from cas_app.reports.review import review_files


def main(seeds: int) -> None:
    log = Path(tempfile.mkdtemp()) / "log.csv"
    print(
        "clinic, demand, holds, watch, act, interval holds the truth, fixes that meet the norms, most removed"
    )
    for name in ("ct_stand_in", "ct_typed"):
        plan = cas.plan(
            cas.load_clinic(cas.locate(f"params/{name}.yaml")), margin=0.1, settings={"bound_boxes": 0}
        )
        for change in (0, 0.25):
            results = []
            for seed in range(seeds):
                played(plan.clinic.scaled(1 + change), plan.blueprint, seed).to_csv(log, index=False)
                results.append(cas.review(plan, log, since=SINCE, **COLUMNS))
            verdicts = Counter[str](result.verdict for result in results)
            covered = sum(one.demand_change.low <= change <= one.demand_change.high for one in results)
            fixes = [one for one in results if one.fix]
            removed = max((sum(max(-each.places, 0) for each in one.changes) for one in fixes), default=0)
            met = sum(one.fix.meets_norm for one in results if one.fix)
            counts = (
                *map(verdicts.__getitem__, ("holds", "watch", "act")),
                covered,
                f"{met} of {len(fixes)}",
                removed,
            )
            print(name, f"{change:+.0%}", *counts, sep=", ", flush=True)
        played(plan.clinic.scaled(1.15), plan.blueprint, 0, weeks=52).to_csv(log, index=False)
        started = time.process_time()
        review_files(result := cas.review(plan, log, since=SINCE, **COLUMNS))
        print(f"{name}: a year, '{result.verdict}', with its page: {time.process_time() - started:.1f} CPU-s")
    log.unlink()
    log.parent.rmdir()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)

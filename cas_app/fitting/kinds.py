"""The values of --type as appointment types: which get a list of their own, and how long they take."""

import math
from collections.abc import Sequence

import numpy as np

from cas_app.files.stamps import NONE
from cas_app.files.visit_log import Mask
from cas_app.fitting.conditions import key
from cas_app.fitting.options import Options
from cas_app.fitting.visits import Visits
from cas_core.model.appointments import ORDINARY
from cas_core.model.clinic import Floats

MOST_TYPES = 12
# A list of its own needs a place every week, which a rarer type would mostly leave empty.
FEWEST_PER_WEEK, SMALLEST_SHARE, FEWEST = 1.0, 0.01, 5
OVERRUN = 0.25  # of a slot; a type that takes more beyond its slots gets another


def slots(minutes: Floats, patients: Floats, options: Options) -> int:
    """The length of a place for these visits; 1 if their durations are not known."""
    known = (minutes > 0) & (patients > 0)
    mean = np.average(minutes[known], weights=patients[known]) if known.any() else 0
    return min(max(math.ceil(mean / options.slot_minutes - OVERRUN), 1), options.slots)


def named(visits: Visits, names: Sequence[str]) -> dict[str, Mask]:
    """The rows of types that were chosen before, from this log or another."""
    keys = list(map(key, visits.kinds))
    return {
        name: np.isin(visits.kind, [n for n, own in enumerate(keys) if own == key(name)]) for name in names
    }


def choose(visits: Visits, requests: Floats, weeks: float, options: Options) -> dict[str, Mask]:
    """The rows of each further type by its name, commonest first. All else is an ordinary appointment.

    Walk-ins who are sent away join the ordinary list, which has places of one slot. So the commonest value
    is that list's too, unless it takes longer.
    """
    totals = np.bincount(visits.kind + 1, requests, len(visits.kinds) + 1)[1:]
    fewest = max(FEWEST_PER_WEEK * weeks, SMALLEST_SHARE * requests.sum(), FEWEST)
    codes = [code for code in np.argsort(-totals, kind="stable").tolist() if totals[code] > 0]
    taken = set(map(key, options.must_see.values()))
    common = [
        code for code in codes if totals[code] >= fewest - 1e-9 and key(visits.kinds[code]) not in taken
    ]
    ordinary = [code for code in common if key(visits.kinds[code]) == ORDINARY] or [
        code for code in common[:1] if slots(visits.duration, requests * (visits.kind == code), options) == 1
    ]
    own = [code for code in common if code not in ordinary][:MOST_TYPES]
    rare = sorted(set(codes) - {*own, *ordinary})

    if not codes:
        visits.warnings.append(f"No booked patient has a value in '{options.type}', so there are no types.")
    if ordinary:
        visits.notes.append(f"'{visits.kinds[ordinary[0]]}' is the ordinary type of appointment.")
    if rare:  # not by name: a rare value may be a remark about one patient
        pooled = requests * np.isin(visits.kind, rare)
        visits.notes.append(
            f"{len(rare):,} rare value{'s' * (len(rare) > 1)} of '{options.type}', with {pooled.sum():,.0f} "
            "requests in all, pooled with the ordinary appointments. A type needs a request a week and "
            f"{SMALLEST_SHARE:.0%} of all, and there are at most {MOST_TYPES}."
        )
    if codes and (blank := requests[visits.kind == NONE].sum()):
        visits.notes.append(f"{blank:,.0f} requests without a value in '{options.type}' count as ordinary.")
    return {visits.kinds[code]: visits.kind == code for code in own}

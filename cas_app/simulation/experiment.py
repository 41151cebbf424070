"""Replications in parallel, and their patients as a table."""

from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np
from joblib import Parallel, cpu_count, delayed
from numpy.typing import ArrayLike

from cas_app.simulation.access import Access
from cas_app.simulation.intervals import Drift
from cas_app.simulation.patients import Patient
from cas_app.simulation.replication import Batch, Replication
from cas_app.simulation.run import Run
from cas_core.arguments import checked
from cas_core.errors import InputError
from cas_core.model.appointments import ORDINARY
from cas_core.model.blueprint import Blueprint
from cas_core.model.clinic import Clinic
from cas_core.model.scope import FLOOR

if TYPE_CHECKING:
    import pandas as pd

BATCHES = 20
WORTH_WORKERS = 100_000  # patients; fewer are done before new processes have started


def _whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}, but should be a whole number of at least {least}")
    return int(value)


@checked
def simulate(
    clinic: Clinic,
    schedule: Blueprint | ArrayLike,
    cycles: int = 2000,
    seed: int = 0,
    *,
    types: Mapping[str, ArrayLike] | None = None,
    replications: int = 4,
    warm_up: int | None = None,
    jobs: int | None = None,
    records: bool = False,
    later_date: float = 0.0,
    other_place: float = 0.0,
    progress: Callable[[str], object] | None = None,
) -> Run:
    """Play `schedule` patient by patient, on the floor that the clinic's `simulation` section describes.

    The measured `cycles` are shared among `replications`. These are few and long, because each starts
    with an empty waiting list and must first play `warm_up` cycles: by default a quarter of its length,
    so that the bias shrinks faster than the interval. The same `seed` brings the same patients to any
    schedule, whatever the number of processes `jobs` (by default the cores, unless the run is short).
    `records` keeps every patient in `run.patients`. `progress` gets a short status now and then.
    `types` gives the places of each further appointment type by name, counted by their first slot.
    The share `later_date` of the patients take the next date after the one that they are offered, and
    the share `other_place` any free place of their day.
    """
    try:
        blueprint = Blueprint.of(clinic, schedule, types)
    except InputError as error:
        hint = ". To go beyond that, list the slot under simulation.overbook" * ("resources" in str(error))
        raise InputError(f"{error}{hint}") from None
    choosy, kinds = (later_date, other_place), clinic.all_types
    if not all(isinstance(share, Real) and share >= 0 for share in choosy) or sum(choosy) > 1:
        raise InputError(f"later_date is {later_date!r} and other_place is {other_place!r}; give shares of 1")
    cycles, seed = _whole("cycles", cycles, 2), _whole("seed", seed, 0)
    replications = min(_whole("replications", replications, 1), cycles)
    if warm_up is None:
        # Nobody can be late until the norm's days have passed.
        longest = max(kind.access_norm.within_days for kind in kinds)
        warm_up = max(cycles // (4 * replications), 20, 4 * longest // clinic.shape[0])
    warm_up = _whole("warm_up", warm_up, 0)
    total, requests = cycles + replications * warm_up, sum(sum(kind.appointment_requests) for kind in kinds)
    if jobs is None:
        jobs = cpu_count() if total * (requests + clinic.walk_ins_per_slot.sum()) > WORTH_WORKERS else 1
    jobs = min(_whole("jobs", jobs, 1), replications)

    seeds = np.random.SeedSequence(seed).spawn(replications)
    histories = [Replication(clinic, blueprint, stream, warm_up, choosy) for stream in seeds]
    rounds = min(-(-BATCHES // replications), cycles // replications)
    lengths = (cycles + np.arange(rounds * replications)) // (rounds * replications)
    batches: list[Batch] = []
    done = 0
    with Parallel(jobs, return_as="generator", batch_size=1) as workers:
        for stage, stretch in enumerate([[warm_up] * replications, *lengths.reshape(rounds, -1).tolist()]):
            keep = records and stage > 0
            tasks = [delayed(h.play)(length, keep) for h, length in zip(histories, stretch, strict=True)]
            for index, (history, batch) in enumerate(workers(tasks)):
                histories[index] = history
                batches.append(batch)
                done += stretch[index]
                if progress:
                    progress(f"simulating: {done / total:.0%}")

    # A fully booked day is the same in the warm-up as later, so those days count here.
    deferrals = np.sum([batch.deferrals for batch in batches], axis=0)
    measured, lists = batches[replications:], {}
    for kind in kinds:
        reserved = sum(map(len, histories[0].diaries[kind.name].order))
        joining = deferrals if kind.name == ORDINARY else None
        drift = Drift.of(reserved, kind.appointment_requests, clinic.day_variation, joining)
        lists[kind.name] = Access(
            kind, cycles, warm_up, [batch.groups[kind.name] for batch in measured], drift
        )
    people = [
        [patient for each in history.diaries.values() for patient in each.waiting()] if records else []
        for history in histories
    ]
    for index, batch in enumerate(measured):
        people[index % replications] += batch.patients
        batch.patients = []
    table = _table(people, clinic) if records else None
    ignored = FLOOR.without("margin", *["booking"] * (not isinstance(schedule, Blueprint))).ignored(clinic)
    return Run(clinic, blueprint, cycles, seed, replications, warm_up, table, lists, ignored, measured)


def _table(people: list[list[Patient]], clinic: Clinic) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        (
            replication,
            p.number,
            p.type,
            p.arrival >= 0,
            p.arrival >= 0 and not (p.start >= 0 and np.isnan(p.appointment_day)),
            "served" if p.start >= 0 else "booked" if np.isnan(p.appointment_day) else "no-show",
            p.day,
            p.arrival,
            p.appointment_day,
            p.appointment_slot,
            p.appointment_day - p.day,
            p.start,
            p.start + p.duration,
            0.0 if p.start < p.ready else p.start - p.ready,
            None if p.goes else p.group,
            p.group if p.goes else None,
        )
        for replication, group in enumerate(people)
        for p in sorted(group, key=lambda patient: patient.number)
    ]
    columns = ["replication", "patient", "type", "walk_in", "deferred", "outcome", "day", "arrival"]
    columns += ["appointment_day", "appointment_slot", "access_days", "start", "end", "wait_slots"]
    whole = dict.fromkeys(("appointment_day", "appointment_slot", "access_days"), "Int64")
    optional = {"appointment_type": clinic.appointment_types, "must_see": clinic.must_see}
    table = pd.DataFrame(rows, columns=[*columns, *optional]).astype(whole)
    return table.drop(columns=[name for name, used in optional.items() if not used])

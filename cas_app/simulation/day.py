"""One day on the floor, in continuous time, on SimPy's event loop.

A free resource takes, in this order: one who goes first; a booked patient whose time has come; the walk-in
who has been ready longest; one who goes last; a booked patient who is early. No service is interrupted
and nobody who was admitted leaves.

The desk has one rule. It plays the day forward on paper, with every service at its usual length and
every booking kept on time, and admits a walk-in who would start within their patience and finish by
closing time. With the model's assumptions that is the model's count of free places in g + 1 slots.
Of those who must be seen, it counts only on the ones who go first and are waiting.
"""

from bisect import insort
from collections import defaultdict
from collections.abc import Generator
from dataclasses import replace
from heapq import heapify, heappop, heappush
from math import ceil, inf
from operator import attrgetter
from typing import cast

import simpy

from cas_app.simulation.patients import Patient

# The desk reckons in whole slots. Without this rounding, services that overran by a second would
# cost every walk-in a whole slot of patience.
ROUNDING = 0.5

_ready = attrgetter("ready")


class Day:
    """`resources` holds the open resources per slot, up to the last open one, whose staff stay on."""

    def __init__(self, resources: list[int]) -> None:
        self.env = simpy.Environment()
        self.resources = resources
        self.closing = len(resources)
        self.diary: list[Patient] = []  # booked for now or later, and not yet started
        self.booked: list[Patient] = []  # booked, here and waiting
        self.walk_ins: list[Patient] = []
        self.must_see: dict[str, list[Patient]] = {"first": [], "last": []}
        self.in_service: dict[Patient, float] = {}  # with the end that the desk expects
        self.deferred: list[Patient] = []
        self.call_due = False

    def play(self, booked: list[Patient], unbooked: list[Patient]) -> list[Patient]:
        """Set `ready` and `start` of all who are seen, and return the walk-ins who are deferred."""
        if not self.closing:
            return unbooked
        for patient in booked:
            patient.ready = patient.appointment_slot
        self.diary = sorted(booked, key=_ready)
        door: dict[float, list[Patient]] = defaultdict(list)
        for patient in booked:
            if patient.shows:
                door[max(patient.appointment_slot + patient.lateness, 0.0)].append(patient)
        for patient in unbooked:
            door[patient.arrival].append(patient)
        for slot in range(1, self.closing):
            if self.resources[slot] > self.resources[slot - 1]:
                door.setdefault(slot, [])
        self.env.process(self._open_door(door))
        self.env.run()
        return self.deferred

    def _open_door(self, door: dict[float, list[Patient]]) -> Generator[simpy.Event, None, None]:
        for moment in sorted(door):
            yield self.env.timeout(max(moment - self.env.now, 0))
            while self.diary and self.diary[0].ready < moment:
                self._strike_out(self.diary.pop(0), moment)
            for patient in door[moment]:
                if patient.appointment_slot >= 0:
                    if patient.slots > 1:  # the rest of the place need no longer be kept for them
                        self.diary = [p for p in self.diary if p is patient or p.number != patient.number]
                    patient.ready = max(patient.ready, moment)
                    insort(self.booked, patient, key=_ready)
                elif patient.goes:
                    patient.ready = moment
                    self.must_see[patient.goes].append(patient)
                else:
                    self._ask_desk(patient, moment)
            self._call_soon()

    def _strike_out(self, patient: Patient, now: float) -> None:
        """The desk stops counting on a patient whose time has passed, until they turn up.

        The later slots of a long place stay booked on paper, though the resource is free.
        """
        rest = patient.appointment_slot + patient.slots - ceil(now)
        if rest > 0 and patient not in self.booked:
            insort(self.diary, replace(patient, ready=ceil(now), usual_duration=rest), key=_ready)

    def _ask_desk(self, patient: Patient, now: float) -> None:
        patient.ready = now + patient.preparation
        latest = min(patient.ready + patient.patience, self.closing - patient.usual_duration) + ROUNDING
        insort(self.walk_ins, patient, key=_ready)
        if not self._starts_before(min(latest, self.closing), patient, now):
            self.walk_ins.remove(patient)
            self.deferred.append(patient)
        elif patient.preparation:
            self.env.timeout(patient.preparation).callbacks.append(self._call_soon)

    def _starts_before(self, latest: float, newcomer: Patient, now: float) -> bool:
        """The day on paper."""
        ends = list(self.in_service.values())
        heapify(ends)
        overdue = [patient for patient in self.booked if patient not in self.diary]
        booked, walk_ins = iter(self.must_see["first"] + overdue + self.diary), iter(self.walk_ins)
        next_booked, next_walk_in = next(booked, None), next(walk_ins)
        while now < latest:
            while ends and ends[0] <= now:
                heappop(ends)
            for _ in range(self._open_at(now) - len(ends)):
                if next_booked and next_booked.ready <= now:
                    heappush(ends, now + next_booked.usual_duration)
                    next_booked = next(booked, None)
                elif next_walk_in.ready > now:
                    break
                elif next_walk_in is newcomer:
                    return True
                else:
                    heappush(ends, now + next_walk_in.usual_duration)
                    next_walk_in = next(walk_ins)
            prepared = next_walk_in.ready if next_walk_in.ready > now else inf
            now = min(int(now) + 1, ends[0] if ends else inf, prepared)
        return False

    def _open_at(self, moment: float) -> int:
        return self.resources[int(moment) if moment < self.closing else -1]

    def _call_soon(self, _: simpy.Event | None = None) -> None:
        """Call patients once all else of this instant has happened, so that ties follow the priorities."""
        if not self.call_due and (self.booked or self.walk_ins or any(self.must_see.values())):
            self.call_due = True
            self.env.timeout(0).callbacks.append(self._call)

    def _call(self, _: simpy.Event) -> None:
        self.call_due = False
        # SimPy adds up delays, so its clock can fall a rounding error short of a slot's start.
        now = self.env.now + 1e-9
        queues = (self.must_see["first"], self.booked, self.walk_ins, self.must_see["last"])
        for _place in range(self._open_at(now) - len(self.in_service)):
            queue = next((each for each in queues if each and each[0].ready <= now), self.booked)
            if not queue:
                break
            patient = queue.pop(0)
            if queue is self.booked and patient in self.diary:
                self.diary.remove(patient)
            patient.start = self.env.now
            self.in_service[patient] = patient.start + patient.usual_duration
            self.env.timeout(patient.duration, patient).callbacks.append(self._finish)

    def _finish(self, event: simpy.Event) -> None:
        del self.in_service[cast(Patient, event.value)]
        self._call_soon()

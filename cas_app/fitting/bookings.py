"""Requests by the day on which they were made, and how long they waited.

A log holds the visits of some period, so it lacks the requests whose visits fall outside it: most of
those of its last days. Counting them as they stand would make the rates too low. So for each weekday and
each wait, the rate is the requests seen, divided by the days on which such a request could have been seen.
A day is then given the requests of the waits that the log cannot show for it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from cas_app.files.visit_log import Mask
from cas_core.model.appointments import AccessNorm
from cas_core.model.clinic import Floats, Ints


@dataclass(frozen=True)
class Window:
    """From day `first` on: the days whose requests count, and the days whose visits the log holds."""

    first: int
    taking: Mask
    shown: Mask

    @classmethod
    def of(cls, first: int, taking: Mask, visit_days: Ints, diary: bool) -> "Window":
        """With a `diary`, the log holds all bookings to come, however thinly they are spread."""
        rows = np.bincount(visit_days - first, minlength=len(taking))
        # A week without rows is a gap in the log, unless the clinic is so quiet that chance explains it.
        runs, _ = ndimage.label(rows == 0)
        length = np.bincount(runs)[runs]
        gap = (rows == 0) & (length > max(7, 10 * (np.ptp(visit_days) + 1) / len(visit_days)))
        gap[len(taking) :] &= not diary
        shown = ~gap
        shown[: visit_days.min() - first] = shown[visit_days.max() - first + 1 :] = False
        return cls(first, taking, shown)

    def unseen(self, made: Ints, waits: Ints, patients: Floats) -> Floats:
        """Per day, the requests expected beyond the log's, which were `made` then and waited so many days."""
        days, longest = len(self.taking), int(waits.max(initial=0))
        shown = np.zeros(days + longest)
        shown[: len(self.shown)] = self.shown[: len(shown)]
        unseen = np.zeros(days)
        for weekday in range(7):
            taking = self.taking & ((np.arange(days) + self.first) % 7 == weekday)
            per_wait = np.bincount(waits, patients * (made % 7 == weekday), longest + 1)
            chances = np.correlate(shown, taking.astype(float))
            unseen[taking] = np.correlate(1 - shown, per_wait / np.maximum(chances, 1))[taking]
        return unseen


def access_days(made: Ints, visited: Ints, weekdays: tuple[int, ...], holidays: Ints) -> Ints:
    """The working days after each request, up to and including the visit's."""
    zero = np.datetime64("0001-01-01")  # an ordinal counts from 1, so this gives the day after
    working = [day in weekdays for day in range(7)]
    return np.busday_count(zero + made, zero + visited, working, zero + holidays - 1)


def access_text(patients: dict[int, int], norm: AccessNorm) -> str:
    waits, counts = np.array(list(patients.items())).T
    within = np.cumsum(counts) / counts.sum()
    median, most = (waits[np.searchsorted(within, share - 1e-9)] for share in (0.5, norm.fraction))
    in_time = counts[waits <= norm.within_days].sum() / counts.sum()
    return (
        f"Access times today, in working days: mean {waits @ counts / counts.sum():.1f}, median {median}, "
        f"and {100 * norm.fraction:g}% within {most}. {in_time:.1%} of {counts.sum():,} booked patients had "
        f"their appointment within the norm's {norm.within_days}."
    )

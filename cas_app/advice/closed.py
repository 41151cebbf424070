"""Walk-ins in closed slots: usually a slip, made by closing slots and leaving their rates."""

import numpy as np

from cas_app.advice.words import cycle_word, some_days, some_slots
from cas_core.errors import InputError
from cas_core.model.clinic import Clinic, Floats

_MOST_NAMED = 3


def arriving_while_closed(clinic: Clinic) -> Floats:
    """The mean walk-ins, days x slots, in the slots without an open resource."""
    return np.where(clinic.resources_per_slot == 0, clinic.walk_ins_per_slot, 0.0)


def locked_out(clinic: Clinic) -> float:
    """The walk-ins per cycle for whom nothing opens within their patience. Every schedule defers them."""
    resources, window = clinic.resources_per_slot, clinic.patience_slots + 1
    shut = [~resources[:, slot : slot + window].any(axis=1) for slot in range(clinic.shape[1])]
    return float(clinic.walk_ins_per_slot[np.transpose(shut)].sum())


def drop_closed_walk_ins(clinic: Clinic) -> Clinic:
    """The clinic if those patients do not come at all."""
    return clinic.replace(walk_in_rates=clinic.walk_ins_per_slot - arriving_while_closed(clinic))


def move_closed_walk_ins(clinic: Clinic) -> Clinic:
    """The clinic if those patients come while it is open, at the hours at which the others do.

    They keep their day, unless it is closed altogether: then they spread over the whole cycle.
    """
    is_open, closed = clinic.resources_per_slot > 0, arriving_while_closed(clinic)
    if not is_open.any():
        raise InputError("the walk-ins cannot be moved, because every slot is closed")
    staying = clinic.walk_ins_per_slot - closed
    rates = staying.copy()
    for day, moving in enumerate(closed.sum(axis=1)):
        target = is_open.copy()
        if is_open[day].any():
            target[np.arange(len(target)) != day] = False
        weights = staying * target if staying[target].any() else target
        rates += moving * weights / weights.sum()
    return clinic.replace(walk_in_rates=rates)


def closed_warning(clinic: Clinic) -> str | None:
    """How many walk-ins arrive while the clinic is closed, when, and what follows. None if none do."""
    closed = arriving_while_closed(clinic)
    if not closed.any():
        return None
    total, lost = float(closed.sum()), locked_out(clinic)
    if not lost:
        outcome = "They have to wait until it opens, and are sent away if no place is free then."
    else:
        who = "They" if _amount(lost) == _amount(total) else f"Of these, {_amount(lost)}"
        outcome = f"{who} cannot wait until it opens, and are sent away under any schedule."
    return (
        f"{_amount(total)} walk-ins per {cycle_word(clinic)} arrive while the clinic is closed "
        f"({_when(clinic, closed)}). {outcome}"
    )


def _amount(patients: float) -> str:
    return f"{patients:.1f}" if patients >= 1 else f"{patients:.2g}"


def _when(clinic: Clinic, closed: Floats) -> str:
    """The closed stretches with the most arrivals, as "Mon, Tue 12:00 to 13:00; Fri from 13:00"."""
    days_by_stretch: dict[tuple[int, int], list[int]] = {}
    for day, shut in enumerate(clinic.resources_per_slot == 0):
        edges = np.flatnonzero(np.diff(shut, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2).tolist():
            if closed[day, start:end].any():
                days_by_stretch.setdefault((start, end), []).append(day)
    stretches = sorted(days_by_stretch, key=lambda ends: -closed[days_by_stretch[ends], slice(*ends)].sum())
    named = [
        f"{some_days(clinic, days_by_stretch[start, end])} {some_slots(clinic, start, end)}"
        for start, end in stretches[:_MOST_NAMED]
    ]
    return "; ".join(named) + "; and other times" * (len(stretches) > _MOST_NAMED)

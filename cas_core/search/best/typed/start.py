"""First numbers of places for every type, or the reason why a type's norm is out of reach."""

import numpy as np

from cas_core.clinic import Clinic
from cas_core.errors import NoPlanError
from cas_core.markov.typed.lists import Cycle, TypeList


def most_places(clinic: Clinic, each: TypeList) -> Cycle:
    """Per day, how many places the type can have if it is alone. Earliest first is the tightest packing."""
    free, length = clinic.bookable_for(each.kind), each.kind.slots
    most = np.zeros(len(free), dtype=np.int64)
    for first in range(free.shape[1] - length + 1):
        starting = free[:, first : first + length].min(axis=1)
        free[:, first : first + length] -= starting[:, None]
        most += starting
    return tuple(most.tolist())


def check_alone(clinic: Clinic, each: TypeList) -> None:
    """Refuse a type that misses its norm even with every place that it may have."""
    most, norm = most_places(clinic, each), each.kind.access_norm
    if each.meets_norm(most):
        return
    backlog = each.backlog(most)
    reason = f"its {each.demand:.2f} requests per cycle make its waiting list grow without bound. Let"
    if backlog is not None:
        days = next(
            (y for y in range(norm.within_days, 366) if backlog.service_level(y) >= norm.fraction), None
        )
        remedy = "Let" if days is None else f"Allow {days} days, let"
        reason = f"its level is {rounded_down(each.service_level(most)):.2%}. {remedy}"
    raise NoPlanError(
        f"no schedule can meet the norm of {norm} for the appointment type '{each.kind.name}'. With all "
        f"{sum(most)} places that fit its length and bookable cap ({', '.join(map(str, most))}), {reason} it "
        "be booked in more slots or lower its demand."
    )


def check_together(clinic: Clinic) -> None:
    """Refuse a clinic whose types ask for more slots than there are."""
    asked = {kind: kind.slots * sum(kind.appointment_requests) for kind in clinic.all_types}
    walk_ins, bookable = float(clinic.walk_ins_per_slot.sum()), int(clinic.bookable_per_slot.sum())
    worked = sum(slots * (1 - clinic.no_show_for(kind)) for kind, slots in asked.items())
    worked += walk_ins * (1 - clinic.no_show)
    if sum(asked.values()) > bookable or worked > clinic.resources_per_slot.sum():
        shares = ", ".join(f"'{kind.name}' {slots:.1f}" for kind, slots in asked.items())
        raise NoPlanError(
            f"no schedule can meet the norms. The load is {clinic.load:.1%}: per cycle the walk-ins need "
            f"{walk_ins:.1f} places and the appointments {sum(asked.values()):.1f} ({shares}), while "
            f"{clinic.resources_per_slot.sum()} are open and {bookable} may be reserved. Open more places "
            "or lower the demand."
        )


def rounded_down(level: float) -> float:
    """Rounded up, a level could seem to meet the norm."""
    return float(np.floor(1e4 * level) / 1e4)

"""The export of a clinic that follows a plan, from the simulator. benchmarks/go_live.py uses it too."""

import numpy as np
import pandas as pd

import cas_core as cas

SINCE = "2027-01-04"
COLUMNS = {"time": "Arrived", "booked_on": "Ordered", "scheduled": "Scheduled", "type": "List"}


def played(clinic, blueprint, seed, weeks=6, before=0):
    """The visits from `before` weeks before SINCE until `weeks` after it, and the bookings then to come."""
    days, lead, ahead = clinic.shape[0], 4 + before, 12
    run = cas.simulate(
        clinic, blueprint, lead + weeks + ahead, seed, replications=1, warm_up=0, jobs=1, records=True
    )
    rows = run.patients.assign(visit=run.patients["appointment_day"].astype(float))
    booked, end = rows["visit"].notna(), (lead + weeks) * days
    visit = rows["visit"].where(booked, rows["day"])
    keep = (rows["outcome"] != "booked") & (visit >= (lead - before) * days) & (rows["day"] < end)
    came, slot = (rows["outcome"] == "served") & (visit < end), rows["appointment_slot"].astype(float)

    def moment(day, slots):
        date = pd.Timestamp(f"{SINCE} {clinic.opens}") + pd.to_timedelta(
            7 * (day // days - lead) + day % days, "D"
        )
        return (date + pd.to_timedelta(slots * clinic.slot_minutes, "min")).dt.strftime("%Y-%m-%d %H:%M")

    table = {
        "Ordered": moment(rows["day"], rows["arrival"].clip(lower=0).fillna(0)),
        "Scheduled": moment(rows["visit"], slot),
        "Arrived": moment(visit, slot.where(booked, rows["arrival"])).where(came),
        "Started": moment(visit, rows["start"]).where(came),
        "Ended": moment(visit, rows["end"]).where(came),
        "List": np.asarray(rows.get("appointment_type", "ordinary"))
        if clinic.appointment_types
        else "ordinary",
    }
    return pd.DataFrame(table)[keep]

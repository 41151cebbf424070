format: 1
name: "=Röntgen <3 rooms>"
days: [Mon, Wed, Fri]
opens: "08:30"
slot_minutes: 30
# Scanners, rooms or staff that are open: one number, one per day, or days x slots.
resources:
  - [2, 2, 2, 0, 2, 2, 1]  # Mon
  - [2, 2, 2, 0, 2, 2, 1]  # Wed
  - [2, 2, 2, 0, 0, 0, 0]  # Fri
# The most places that may be reserved in a slot.
bookable: [2, 1, 2]
# Slots that a walk-in will wait before being given an appointment instead.
patience_slots: 2
# The share of booked patients who do not come.
no_show: 0.1
# This fraction of the appointments takes place within this many days of the cycle.
access_norm: {fraction: 0.9, within_days: 4}
# Mean requests for an appointment, per day.
appointment_requests: [2.5, 2.0, 1.0]
# Mean walk-ins: a row per day, a number per slot.
walk_in_rates:
  - [0.4, 0.9, 1.2, 0.0, 0.9, 0.7, 0.3]  # Mon
  - [0.5, 1.0, 1.0, 0.0, 0.8, 0.5, 0.2]  # Wed
  - [0.5, 0.8, 0.6, 0.0, 0.0, 0.0, 0.0]  # Fri
simulation:
  duration_slots: {mean: 0.9, sd: 0.2, distribution: gamma}
  preparation_slots: {mean: 0.0, sd: 0.0, distribution: gamma}
  lateness_slots: {mean: -0.1, sd: 0.2}
  walk_ins_arrive: slot_start
  patient_types: []
  overbook: []

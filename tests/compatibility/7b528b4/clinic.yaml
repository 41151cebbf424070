format: 1
name: "=Röntgen <typed>"
days: [Mon, Wed, Fri]
opens: "08:30"
slot_minutes: 30
# Scanners, rooms or staff that are open: one number, one per day, or days x slots.
resources:
  - [2, 2, 2, 0, 2, 2, 1]  # Mon
  - [2, 2, 2, 0, 2, 2, 1]  # Wed
  - [2, 2, 2, 0, 0, 0, 0]  # Fri
# Slots that a walk-in will wait before being given an appointment instead.
patience_slots: 2
# The share of booked patients who do not come.
no_show: 0.1
# This fraction of the appointments takes place within this many days of the cycle.
access_norm: {fraction: 0.9, within_days: 4}
# The extra demand that a plan must withstand: 0.1 is 10%.
margin: 0.05
# How much busier or quieter a whole day can be, as a standard deviation: 0.1 is 10%.
day_variation: 0.1
# Mean requests for an appointment, per day.
appointment_requests: [2.0, 1.5, 1.0]
# Mean walk-ins: a row per day, a number per slot.
walk_in_rates:
  - [0.4, 0.7, 0.9, 0.0, 0.7, 0.5, 0.3]  # Mon
  - [0.5, 0.8, 0.8, 0.0, 0.6, 0.5, 0.2]  # Wed
  - [0.5, 0.6, 0.4, 0.0, 0.0, 0.0, 0.0]  # Fri
# Further appointments, each with its own places and list; `slots` is its length.
appointment_types:
  - name: cardiac
    appointment_requests: [0.3, 0.3, 0.2]
    access_norm: {fraction: 0.9, within_days: 6}
    slots: 2
    no_show: 0.0
    bookable: [1, 1, 0]
# How the clinic floor differs from the planning model. Only the simulator reads it.
simulation:
  duration_slots: {mean: 0.9, sd: 0.2, distribution: gamma}
  preparation_slots: {mean: 0.0, sd: 0.0, distribution: gamma}
  lateness_slots: {mean: 0.0, sd: 0.0}
  walk_ins_arrive: slot_start
  patient_types: []
  overbook: []
# Today's waiting list and the dates ahead. Only the calendar reads it.
calendar:
  start: "2027-03-01"
  weeks: 5
  waiting: {ordinary: 12, cardiac: 2}
  recover_weeks: 3
  holidays: ["2027-03-10"]
  changes:
    - {from: "2027-03-15", to: "2027-03-15", resources: 1}

# Fitted from generated_visits.csv, 2024-01-08 to 2024-07-04.
# Rows: 4,723 used, 271 dropped
#   92 left out by --where
#   171 outside 08:00-16:00
#   8 on dropped days
# Days: 116 used, 14 dropped
#   13 no arrivals (a holiday or a gap): 2024-03-11, 2024-03-12, 2024-03-13, 2024-03-14, 2024-03-15,
#     2024-03-18, ..., 2024-05-20
#   1 the log starts or stops during opening hours: 2024-07-05
# Dates were read with the day first.
# Walk-ins: 3,378. Booked: 1,345, as requests on the day of their visit.
# Day variation 0.079: days of the same month vary 1.3 times as much as Poisson arrivals would, so the plan
#     counts on days that are 8% busier or quieter.
# Margin 5.5%: the next quarter may well bring that many more requests a week than the log's 25 weeks did;
#     it allows for chance in the log and for drift.
# Per day         Mon      Tue      Wed      Thu      Fri
# Walk-ins      27.73    30.75    31.25    31.78    23.87
# Requests      12.00    12.12    11.54    12.57     9.74
# Load: 56.5% of the open places
# Assumed, not in the log:
#   walk-ins wait at most 60 minutes (--patience-slots)
#   every booked patient comes (--no-show, --no-show-status)
#   the norm is 95% within 10 days (--norm-fraction, --within-days)
format: 1
name: generated_visits
days: [Mon, Tue, Wed, Thu, Fri]
opens: "08:00"
slot_minutes: 60
# Scanners, rooms or staff that are open: one number, one per day, or days x slots.
resources: 9
# Slots that a walk-in will wait before being given an appointment instead.
# ASSUMED: walk-ins wait at most 60 minutes (--patience-slots)
patience_slots: 1
# The share of booked patients who do not come.
# ASSUMED: every booked patient comes (--no-show, --no-show-status)
no_show: 0.0
# This fraction of the appointments takes place within this many days of the cycle.
# ASSUMED: the norm is 95% within 10 days (--norm-fraction, --within-days)
access_norm: {fraction: 0.95, within_days: 10}
# The extra demand that a plan must withstand: 0.1 is 10%.
margin: 0.055
# How much busier or quieter a whole day can be, as a standard deviation: 0.1 is 10%.
day_variation: 0.079
# Mean requests for an appointment, per day.
appointment_requests: [12.0, 12.125, 11.54167, 12.56522, 9.73913]
# Mean walk-ins: a row per day, a number per slot.
walk_in_rates:
  - [2.0, 3.04545, 5.63636, 4.81818, 2.5, 1.72727, 4.0, 4.0]  # Mon
  - [1.375, 3.70833, 6.875, 5.0, 3.16667, 2.29167, 5.45833, 2.875]  # Tue
  - [1.54167, 3.25, 6.29167, 5.95833, 2.5, 1.54167, 5.375, 4.79167]  # Wed
  - [1.47826, 3.26087, 6.52174, 5.69565, 2.52174, 1.91304, 5.95652, 4.43478]  # Thu
  - [1.0, 2.73913, 5.30435, 4.52174, 1.95652, 1.56522, 3.52174, 3.26087]  # Fri
# Where these figures come from. The report shows it; no calculation reads it.
fitted:
  log: "generated_visits.csv"
  first_day: "2024-01-08"
  last_day: "2024-07-04"
  margin_reason: "Margin 5.5%: the next quarter may well bring that many more requests a week than the log's 25 weeks did; it allows for chance in the log and for drift."
  assumed:
    - "walk-ins wait at most 60 minutes (--patience-slots)"
    - "every booked patient comes (--no-show, --no-show-status)"
    - "the norm is 95% within 10 days (--norm-fraction, --within-days)"
  warnings: []

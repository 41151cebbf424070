# Fitted from generated_visits.csv, 2024-01-08 to 2024-07-04.
# Rows: 4,836 used, 158 dropped
#   92 left out by --where
#   58 outside 08:00-16:30
#   8 on dropped days
# Days: 116 used, 14 dropped
#   13 no arrivals (a holiday or a gap): 2024-03-11, 2024-03-12, 2024-03-13, 2024-03-14, 2024-03-15,
#     2024-03-18, ..., 2024-05-20
#   1 the log starts or stops during opening hours: 2024-07-05
# Dates were read with the day first.
# Walk-ins: 3,491. Booked: 1,345, as requests on the day of their visit.
# No-shows: 72 of 1,345 patients (5.4%).
# Per day         Mon      Tue      Wed      Thu      Fri
# Walk-ins      28.73    31.79    32.33    32.91    24.48
# Requests      12.00    12.12    11.54    12.57     9.74
# Load: 61.2% of the open places
# Assumed, not in the log:
#   walk-ins wait at most 30 minutes (--patience-slots)
#   the norm is 95% within 10 days (--norm-fraction, --within-days)
# Warning: The walk-ins per day vary 2.1 times as much as Poisson arrivals would (variance over mean), so a
#     plan's figures will be optimistic. Look for a trend or seasons (--seasons), and plan with a margin.
# Warning: The requests per day vary 1.8 times as much as Poisson arrivals would (variance over mean), so a
#     plan's figures will be optimistic. Look for a trend or seasons (--seasons), and plan with a margin.
format: 1
name: generated_visits
days: [Mon, Tue, Wed, Thu, Fri]
opens: "08:00"
slot_minutes: 15
# Scanners, rooms or staff that are open: one number, one per day, or days x slots.
resources: 2
# Slots that a walk-in will wait before being given an appointment instead.
# ASSUMED: walk-ins wait at most 30 minutes (--patience-slots)
patience_slots: 2
# The share of booked patients who do not come.
no_show: 0.05353
# This fraction of the appointments takes place within this many days of the cycle.
# ASSUMED: the norm is 95% within 10 days (--norm-fraction, --within-days)
access_norm: {fraction: 0.95, within_days: 10}
# Mean requests for an appointment, per day.
appointment_requests: [12.0, 12.125, 11.54167, 12.56522, 9.73913]
# Mean walk-ins: a row per day, a number per slot.
walk_in_rates:
  - [0.45455, 0.40909, 0.77273, 0.36364, 0.31818, 0.72727, 1.0, 1.0, 0.90909, 1.36364, 1.72727, 1.63636, 1.68182, 1.0, 1.04545, 1.09091, 1.04545, 0.68182, 0.59091, 0.18182, 0.5, 0.5, 0.22727, 0.5, 0.72727, 0.77273, 1.31818, 1.18182, 1.54545, 1.04545, 0.77273, 0.63636, 0.5, 0.5]  # Mon
  - [0.29167, 0.16667, 0.41667, 0.5, 0.75, 0.83333, 1.04167, 1.08333, 1.08333, 1.58333, 2.125, 2.08333, 1.5, 0.875, 1.5, 1.125, 1.29167, 0.625, 0.66667, 0.58333, 0.5, 0.33333, 0.70833, 0.75, 0.83333, 1.5, 1.54167, 1.58333, 0.95833, 0.79167, 0.75, 0.375, 0.75, 0.29167]  # Tue
  - [0.5, 0.45833, 0.20833, 0.375, 0.66667, 0.875, 0.70833, 1.0, 1.20833, 1.33333, 1.70833, 2.04167, 2.16667, 1.25, 1.54167, 1.0, 0.625, 0.79167, 0.54167, 0.54167, 0.375, 0.20833, 0.54167, 0.41667, 1.08333, 1.08333, 1.79167, 1.41667, 1.41667, 1.29167, 1.0, 1.08333, 0.66667, 0.41667]  # Wed
  - [0.26087, 0.30435, 0.3913, 0.52174, 0.6087, 0.56522, 0.65217, 1.43478, 1.17391, 1.69565, 1.56522, 2.08696, 1.47826, 1.47826, 1.6087, 1.13043, 0.95652, 0.56522, 0.56522, 0.43478, 0.56522, 0.43478, 0.52174, 0.3913, 0.73913, 1.0, 2.21739, 2.0, 1.73913, 1.43478, 0.56522, 0.69565, 0.65217, 0.47826]  # Thu
  - [0.30435, 0.13043, 0.17391, 0.3913, 0.47826, 0.43478, 0.86957, 0.95652, 1.13043, 1.30435, 1.52174, 1.34783, 1.30435, 1.13043, 1.26087, 0.82609, 0.65217, 0.65217, 0.34783, 0.30435, 0.43478, 0.30435, 0.30435, 0.52174, 0.6087, 0.86957, 1.04348, 1.0, 0.82609, 1.0, 0.86957, 0.56522, 0.34783, 0.26087]  # Fri

# A made-up clinic of another shape than the shipped ones: 3 days, 2 resources, and a break at noon.
format: 1
name: Second clinic
days: [Tue, Thu, Sat]
opens: "09:00"
slot_minutes: 30
resources:
  - [2, 2, 2, 2, 2, 2, 0, 2, 2, 2]
  - [2, 2, 2, 2, 2, 2, 0, 2, 2, 2]
  - [2, 2, 2, 2, 2, 2, 0, 1, 1, 0]
patience_slots: 1
no_show: 0.08
access_norm: {fraction: 0.9, within_days: 4}
appointment_requests: [5.5, 4, 2.5]
walk_in_rates:
  - [0.5, 0.9, 1.4, 1.5, 1.1, 0.7, 0.2, 1.0, 0.8, 0.4]
  - [0.3, 0.6, 0.9, 1.2, 1.2, 0.8, 0.2, 1.3, 1.0, 0.5]
  - [1.2, 1.3, 1.0, 0.8, 0.6, 0.4, 0.1, 0.3, 0.2, 0]

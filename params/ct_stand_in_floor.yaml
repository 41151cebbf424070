# ct_stand_in.yaml, with its STAND-IN walk-in rates, on a floor where the model's assumptions fail.
# The simulation section is made up too, to show the options. The search ignores it, and
# docs/simulation.md explains it. Its times are in slots of 15 minutes.
format: 1
name: CT scan (stand-in, made-up floor)
days: [Mon, Tue, Wed, Thu, Fri]
opens: "08:00"
slot_minutes: 15
resources: 2
patience_slots: 2
no_show: 0.05
access_norm: {fraction: 0.95, within_days: 10}
appointment_requests: [12.023, 11.944, 11.626, 13.46, 10.282]
walk_in_rates:
  - [0.328, 0.342, 0.368, 0.417, 0.498, 0.62, 0.787, 0.99, 1.207, 1.404, 1.542, 1.592, 1.542, 1.404, 1.207, 0.99, 0.787, 0.62, 0.499, 0.422, 0.387, 0.396, 0.461, 0.598, 0.809, 1.054, 1.258, 1.337, 1.257, 1.053, 0.807, 0.594, 0.451, 0.372]
  - [0.375, 0.39, 0.42, 0.476, 0.568, 0.707, 0.898, 1.129, 1.377, 1.601, 1.759, 1.816, 1.759, 1.601, 1.377, 1.129, 0.898, 0.708, 0.569, 0.482, 0.441, 0.451, 0.526, 0.683, 0.922, 1.202, 1.435, 1.526, 1.434, 1.202, 0.921, 0.678, 0.514, 0.425]
  - [0.377, 0.392, 0.423, 0.478, 0.571, 0.712, 0.903, 1.136, 1.385, 1.611, 1.77, 1.827, 1.77, 1.611, 1.385, 1.136, 0.903, 0.712, 0.573, 0.485, 0.444, 0.454, 0.529, 0.687, 0.928, 1.21, 1.443, 1.535, 1.443, 1.209, 0.926, 0.682, 0.517, 0.427]
  - [0.377, 0.392, 0.423, 0.478, 0.571, 0.712, 0.903, 1.136, 1.385, 1.611, 1.77, 1.827, 1.77, 1.611, 1.385, 1.136, 0.903, 0.712, 0.573, 0.485, 0.444, 0.454, 0.529, 0.687, 0.928, 1.21, 1.443, 1.535, 1.443, 1.209, 0.926, 0.682, 0.517, 0.427]
  - [0.305, 0.318, 0.342, 0.387, 0.463, 0.576, 0.731, 0.92, 1.122, 1.305, 1.433, 1.48, 1.433, 1.305, 1.122, 0.92, 0.732, 0.577, 0.464, 0.393, 0.36, 0.368, 0.428, 0.556, 0.752, 0.98, 1.169, 1.243, 1.169, 0.979, 0.75, 0.553, 0.419, 0.346]
simulation:
  patience_slots: {mean: 2, sd: 1}
  lateness_slots: {mean: -0.2, sd: 0.6}   # booked patients: 3 minutes early on average
  walk_ins_arrive: any_time
  patient_types:                          # together they still take one slot on average
    - name: plain
      share: 80%
      duration_slots: {mean: 0.85, sd: 0.25, distribution: lognormal}
    - name: contrast
      share: 20%
      duration_slots: {mean: 1.6, sd: 0.4, distribution: lognormal}
      preparation_slots: 2
      patience_slots: 3
  overbook:
    - {slot: "08:00", days: [Mon, Fri]}

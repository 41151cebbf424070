# Test pattern 3 of Veldwijk (2012), Appendix B, with the base case of its Table 5.2.
format: 1
name: Pattern 3
days: [Mon, Tue, Wed, Thu, Fri]
resources: 1
patience_slots: 2
no_show: 0.15
access_norm: {fraction: 0.95, within_days: 10}
appointment_requests: [3, 3, 3, 3, 3]
walk_in_rates:
  - [0.2, 0.5, 0.8, 0.5, 0.5, 0.8, 0.5, 0.2]
  - [0.1, 0.3, 0.6, 1, 1, 0.6, 0.3, 0.1]
  - [0.2, 1, 1.2, 0.2, 0.2, 0.8, 1.2, 0.2]
  - [0.1, 0.1, 0.1, 3, 0.1, 0.1, 0.1, 0.1]
  - [0.3, 0.7, 0.3, 0.7, 0.3, 0.7, 0.3, 0.7]

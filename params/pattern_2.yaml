# Test pattern 2 of Veldwijk (2012), Appendix B, with the base case of its Table 5.2.
format: 1
name: Pattern 2
days: [Mon, Tue, Wed, Thu, Fri]
resources: 1
patience_slots: 2
no_show: 0.15
access_norm: {fraction: 0.95, within_days: 10}
appointment_requests: [2, 3, 4, 3, 2]
walk_in_rates:
  - [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
  - [0.9, 1.2, 1.3, 1.2, 1, 0.8, 0.6, 0.4]
  - [0.7, 1, 0.7, 1.4, 0.7, 0.9, 1, 0.9]
  - [0, 0.15, 0.2, 0.2, 0.2, 0.2, 0.15, 0]
  - [0.2, 0.4, 0.4, 0.2, 0.4, 0.5, 0.4, 0.1]

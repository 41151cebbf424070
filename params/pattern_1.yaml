# Test pattern 1 of Veldwijk (2012), Appendix B, with the base case of its Table 5.2.
format: 1
name: Pattern 1
days: [Mon, Tue, Wed, Thu, Fri]
resources: 1
patience_slots: 2
no_show: 0.15
access_norm: {fraction: 0.95, within_days: 10}
appointment_requests: [5, 0, 2, 0, 7]
walk_in_rates:
  - [0.3, 0.6, 1, 1.4, 1.4, 1, 0.55, 0.25]
  - [1.1, 1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4]
  - [0.15, 0.3, 0.45, 0.6, 0.6, 0.45, 0.3, 0.15]
  - [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1]
  - [0.3, 0.9, 1.5, 1, 0.3, 0.75, 0.65, 0.3]

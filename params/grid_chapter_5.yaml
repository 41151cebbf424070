# The thesis's Appendices C and D: its 25 combinations on its 36 instances, under its Poisson link, and `best`.
format: 1
notebook: ../notebooks/09_run_methods.ipynb
parameters:
  model: poisson
  methods:
    - best
    - CE+CE
    - H1+CE
    - H2+CE
    - H1+LS-CC+CE
    - H2+LS-CC+CE
    - H1+H3+LS-RS
    - H1+H4+LS-RS
    - H1+H3+LS-GA
    - H1+H4+LS-GA
    - H1+H3+LS-KK
    - H2+H3+LS-RS
    - H2+H4+LS-RS
    - H2+H3+LS-GA
    - H2+H4+LS-GA
    - H2+H3+LS-KK
    - H1+H3+LS-CC+LS-RS
    - H1+H4+LS-CC+LS-RS
    - H1+H3+LS-CC+LS-GA
    - H1+H4+LS-CC+LS-GA
    - H1+H3+LS-CC+LS-KK
    - H2+H3+LS-CC+LS-RS
    - H2+H4+LS-CC+LS-RS
    - H2+H3+LS-CC+LS-GA
    - H2+H4+LS-CC+LS-GA
    - H2+H3+LS-CC+LS-KK
axes:
  clinic_file: [pattern_1.yaml, pattern_2.yaml, pattern_3.yaml]
  patience_slots: [2, 4]
  no_show: [0.15, 0.0]
  within_days: [5, 10, 15]

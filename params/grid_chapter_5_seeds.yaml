# The random combinations of grid_chapter_5.yaml with two more seeds.
format: 1
notebook: ../notebooks/09_run_methods.ipynb
parameters:
  model: poisson
  methods:
    - H1+H3+LS-RS
    - H1+H4+LS-RS
    - H1+H3+LS-GA
    - H1+H4+LS-GA
    - H2+H3+LS-RS
    - H2+H4+LS-RS
    - H2+H3+LS-GA
    - H2+H4+LS-GA
    - H1+H3+LS-CC+LS-RS
    - H1+H4+LS-CC+LS-RS
    - H1+H3+LS-CC+LS-GA
    - H1+H4+LS-CC+LS-GA
    - H2+H3+LS-CC+LS-RS
    - H2+H4+LS-CC+LS-RS
    - H2+H3+LS-CC+LS-GA
    - H2+H4+LS-CC+LS-GA
axes:
  clinic_file: [pattern_1.yaml, pattern_2.yaml, pattern_3.yaml]
  patience_slots: [2, 4]
  no_show: [0.15, 0.0]
  within_days: [5, 10, 15]
  seed: [1, 2]

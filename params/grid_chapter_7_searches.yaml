# The searches that the thesis describes but does not try, on its 36 instances.
format: 1
notebook: ../notebooks/09_run_methods.ipynb
parameters:
  model: poisson
  methods:
    - H1+H3+LS-CC+LS-SA
    - H1+H3+LS-CC+LS-TS
    - H1+H3+LS-CC+LS-KK-FULL
    - H1+H3+LS-STEP+LS-RS
    - H1+LS-STEP+CE
axes:
  clinic_file: [pattern_1.yaml, pattern_2.yaml, pattern_3.yaml]
  patience_slots: [2, 4]
  no_show: [0.15, 0.0]
  within_days: [5, 10, 15]

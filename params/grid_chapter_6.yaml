# The case study of Tables 6.2 and F.1. Its walk-in rates are a stand-in for the hospital's.
format: 1
notebook: ../notebooks/09_run_methods.ipynb
parameters:
  clinic_file: ct_stand_in.yaml
  methods:
    - best
    - H1+H3+LS-CC+LS-GA
    - H2+H3+LS-CC+LS-GA
    - H1+H3+LS-CC+LS-RS
    - H1+LS-CC+B1
    - H2+LS-CC+B1
    - H1+LS-CC+B2
    - H2+LS-CC+B2
    - H1+LS-CC+B3
    - H2+LS-CC+B3
axes:
  load: [0.623, 0.85]

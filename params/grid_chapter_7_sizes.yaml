# Neighbourhood size against quality and time, on the case study's stand-in rates.
format: 1
notebook: ../notebooks/09_run_methods.ipynb
parameters:
  clinic_file: ct_stand_in.yaml
  methods: [H1+H3+LS-RS, H1+H3+LS-CC+LS-RS]
axes:
  neighbours: [10, 30, 75, 200]
  seed: [0, 1, 2]

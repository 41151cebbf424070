# A first batch: three methods on four small instances.
format: 1
notebook: ../notebooks/09_run_methods.ipynb
parameters:
  methods: [best, H1+CE, H1+H3+LS-CC+LS-RS]
axes:
  clinic_file: [pattern_1.yaml, pattern_2.yaml]
  patience_slots: [2, 4]

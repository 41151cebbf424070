format: 1
notebook: 09_run_methods.ipynb
parameters:
  methods: [best, H1+CE]
  clinic_file: clinic.yaml
axes:
  patience_slots: [1, 2]

# The dependencies of pyproject.toml and its test extra; a test keeps the two in step.
name: cas
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - anywidget>=0.11
  - filelock>=3.13
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1
  - joblib>=1.4
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - lazy_loader>=0.4
  - matplotlib>=3.9
  - nbclient>=0.10
  - nbformat>=5.10
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - pydantic>=2.9
  - pytest-xdist>=3.6
  - pytest>=8.3
  - python-calamine>=0.3
  - pyyaml>=6.0
  - scipy>=1.13
  - simpy>=4.1
  - tqdm>=4.66
  - traitlets>=5.14
  - typer>=0.16
  - voila>=0.5.8
  - xlsxwriter>=3.2
  - pip
  - pip:
      - playwright>=1.48
      - -e .

# Each target makes its own virtual environment, and renews it when pyproject.toml changes.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint lab benchmark tables

demo: .venv/.run
	$(BIN)/cas plan params/ct_stand_in.yaml --out outputs/demo

# One BLAS thread per test process, since there is a process per core. A notebook's cells stay together.
test: .venv/.dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile -rsf \
		--nbval --nbval-current-env --nbval-sanitize-with tests/nbval.cfg

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/.run
	$(BIN)/cas lab

benchmark: .venv/.run
	$(BIN)/python benchmarks/planning.py

# The stored results that notebooks 05 to 08 cite: every chapter's grid, without the batch's bookkeeping.
tables: $(patsubst params/grid_%.yaml,table-%,$(wildcard params/grid_chapter_*.yaml))

table-%: .venv/.run
	$(BIN)/cas batch params/grid_$*.yaml --out outputs/$* --force
	$(BIN)/python -m cas_core.studies outputs/$*/results.csv outputs/tables/$*.csv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[test,lint,dask]"
	touch $@ .venv/.run

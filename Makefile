# Each target makes its own virtual environment, and renews it when pyproject.toml changes.
PYTHON ?= python3
BIN := .venv/bin
# The tests start many processes, and the first that imports a library compiles it for the others.
unexport PYTHONDONTWRITEBYTECODE
# One BLAS thread per test process, since there is a process per core. A notebook's cells stay together,
# and the notebooks go last, since short files keep all processes busy to the end.
PYTEST = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder -rsf
# Or else each test process would compile every kernel for itself.
COMPILE = $(BIN)/python -c "from cas_core.search.rehearsal import rehearse; rehearse('floor', 'overflow', True)"

.PHONY: demo site kernels test test-slow test-bounds test-lowest lint lab benchmark tables

demo: .venv/.run
	$(BIN)/cas plan params/ct_stand_in.yaml --booking overflow --margin 10% --out outputs/demo

# Every warning, such as a dead link, is an error. All pages are read anew, so that none is overlooked.
site: .venv/.dev
	$(BIN)/python -m sphinx -q -E -W --keep-going -c docs/site . outputs/site
	@echo "Open outputs/site/index.html"

kernels: .venv/.dev
	$(COMPILE)

test: kernels
	$(PYTEST) --nbval --nbval-current-env --nbval-sanitize-with tests/nbval.cfg

test-slow: kernels
	$(PYTEST) -m slow tests

# numba checks no index unless it is told to, and its cache does not tell the two kinds of code apart.
test-bounds: export NUMBA_BOUNDSCHECK = 1
test-bounds: export NUMBA_CACHE_DIR = .bounds_cache
test-bounds: .venv/.dev
	$(COMPILE)
	$(PYTEST) tests/markov tests/search/best \
		tests/search/thesis/test_wrong_calls.py tests/typed/test_evaluation.py tests/test_blueprint.py \
		-k "not (cache or simulator or best_known or reference or recipe or limit or against_all)"

# The lowest version that pyproject.toml allows of each direct dependency. TESTS may name fewer tests.
# The folder LOWEST is emptied first.
LOWEST ?= .venv/lowest
TESTS ?= tests
test-lowest: BIN = $(LOWEST)/bin
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --resolution lowest-direct -e ".[test,dask]"
	NUMBA_CACHE_DIR=$(LOWEST)/numba $(PYTEST) $(TESTS)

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
	$(BIN)/python -m cas_app.studies outputs/$*/results.csv outputs/tables/$*.csv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

# uv is several times as fast as pip, but does not read its settings, such as a mirror.
DEV := -e ".[test,lint,dask,docs]"
.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python $(DEV) || $(BIN)/python -m pip install --quiet $(DEV)
	touch $@ .venv/.run

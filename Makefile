PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n 2 --dist worksteal

.PHONY: demo test sweeps test-all mutants lint docs benchmark

demo: .venv/.runtime
	$(BIN)/preselect solve examples/example1.json
	$(BIN)/preselect certify thm9 --every-size

test: .venv/.dev
	$(PYTEST) -m "not slow"

sweeps: .venv/.dev
	$(PYTEST) -m "slow and not long"

test-all: test sweeps
	$(PYTEST) -m long

mutants: .venv/.dev
	$(BIN)/python -m tests.mutants.run $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open site/index.html"

benchmark: .venv/.runtime .venv-baseline/.ready
	$(BIN)/python -m benchmarks.against_mip --baseline-python .venv-baseline/bin/python $(ARGS)

# An environment in which no install has succeeded is made anew, so that another PYTHON can be tried.
NEW_VENV = test -f .venv/.runtime || $(PYTHON) -m venv --clear .venv

.venv/.runtime: pyproject.toml
	$(NEW_VENV)
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.dev: pyproject.toml
	$(NEW_VENV)
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@ .venv/.runtime

# The baselines get an environment of their own, without OR-Tools.
.venv-baseline/.ready:
	$(PYTHON) -m venv .venv-baseline
	.venv-baseline/bin/pip install --quiet highspy pyscipopt
	touch $@

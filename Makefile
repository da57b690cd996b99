PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n 2 --dist worksteal

.PHONY: demo test test-all mutants lint benchmark

demo: .venv/.runtime
	$(BIN)/preselect solve examples/example1.json
	$(BIN)/preselect certify thm9 examples/eight-clauses.cnf

test: .venv/.dev
	$(PYTEST) -m "not slow"

test-all: test
	$(PYTEST) -m slow

mutants: .venv/.dev
	$(BIN)/python -m tests.mutants.run $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/.runtime .venv-baseline/.ready
	$(BIN)/python -m benchmarks.against_mip --baseline-python .venv-baseline/bin/python $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet -e ".[dev]"
	touch $@ .venv/.runtime

# The baselines get an environment of their own, without OR-Tools.
.venv-baseline/.ready:
	$(PYTHON) -m venv .venv-baseline
	.venv-baseline/bin/pip install --quiet highspy pyscipopt
	touch $@

PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test check docs mutants bench validation reference

demo: .venv/base
	$(BIN)/calib demo

test: .venv/dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(ARGS)

check: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

docs: .venv/dev
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs/api build/api

mutants: .venv/dev
	$(BIN)/python -m tests.mutants $(ARGS)

bench: .venv/bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

validation: .venv/base
	$(BIN)/python -m benchmarks.validation
	$(BIN)/python -m benchmarks.transfer
	$(BIN)/python -m benchmarks.extremes
	$(BIN)/python -m benchmarks.simulation
	$(BIN)/python -m benchmarks.crests
	$(BIN)/python -m benchmarks.longterm
	$(BIN)/python -m benchmarks.hindcasts
	$(BIN)/python -m benchmarks.faults

reference: .venv/base
	$(BIN)/python -m benchmarks.reference

# uv installs in seconds what takes pip minutes.
$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/base .venv/dev .venv/bench: pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable ".$(filter-out [base],[$(@F)])"
	touch $@

PYTHON ?= python3
BIN := .venv/bin
SUITE := --numprocesses auto --maxprocesses 4 --dist worksteal \
	--ignore tests/operations/test_ui.py --ignore tests/operations/test_faults.py

.PHONY: run test test-runs test-ui test-faults test-lowest lint hooks docs bench

run: .venv/.installed
	$(BIN)/levelize run

test: .venv/.installed-dev
	$(BIN)/pytest $(SUITE) -m "not many_runs"

# Apart, because each of these takes a study through several whole runs.
test-runs: .venv/.installed-dev
	$(BIN)/pytest $(SUITE) -m many_runs

# Apart, because these mostly wait for the daemon's ticks.
test-ui: .venv/.installed-dev
	$(BIN)/pytest tests/operations/test_ui.py

# Apart, because these kill and race whole runs, each in a process of its own.
test-faults: .venv/.installed-dev
	$(BIN)/pytest tests/operations/test_faults.py

# The suite with every library at the lowest version that pyproject.toml allows. TESTS=tests/core chooses some.
test-lowest: .venv-lowest/.installed
	.venv-lowest/bin/pytest $(or $(TESTS),$(SUITE))

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/python .ci/lint_scripts.py

hooks: .venv/.installed-dev
	$(BIN)/python -m pre_commit install

docs: .venv/.installed
	$(BIN)/python docs/list_tables.py > docs/tables.md

# ONLY=fleet,plants chooses parts, and QUICK=1 small sizes. If the peers cannot be installed, the other parts still run.
bench: .venv/.installed
ifneq ($(if $(ONLY),$(findstring superstructures,$(ONLY))$(findstring plants,$(ONLY))$(findstring exergy,$(ONLY)),all),)
	-$(MAKE) --no-print-directory --silent .venv-peers/.installed
endif
	$(BIN)/python -m benchmarks $(ONLY) $(if $(QUICK),--quick)

.venv-peers/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

.venv-lowest/.installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv .venv-lowest
	.venv-lowest/bin/python .ci/lowest.py > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check --constraint .venv-lowest/pins.txt --editable '.[dev]'
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/.installed

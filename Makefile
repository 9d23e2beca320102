# make run [DATASET=path] [ARGS=--fresh]    compile a dataset; by default a synthetic one
# make serve | test | test-slow | lint | bench   see the README, docs/running.md and docs/performance.md

PYTHON ?= python3
VENV ?= .venv
MARIO := mariopy==1.3.2
SAMPLE := raw/sample
DATASET ?= $(SAMPLE)
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt $(PIP_ARGS)
NEEDS_SAMPLE := $(if $(filter $(SAMPLE),$(DATASET)),$(SAMPLE)/dataset.toml)

.PHONY: run serve test test-slow lint bench

run: $(VENV)/.installed $(NEEDS_SAMPLE)
	$(BIN)/irio run "$(DATASET)" $(ARGS)

serve: $(VENV)/.installed $(NEEDS_SAMPLE)
	$(BIN)/irio serve "$(DATASET)" $(ARGS)

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --dist loadfile $(ARGS)

test-slow: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --dist loadfile -m slow $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev
	$(BIN)/python benchmarks/run.py $(ARGS)

$(SAMPLE)/dataset.toml: | $(VENV)/.installed
	$(BIN)/irio sample $(SAMPLE)

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit('irio needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	$(INSTALL) -e ".[dev]"
	$(INSTALL) --no-deps $(MARIO)
	@touch $@ $(VENV)/.installed

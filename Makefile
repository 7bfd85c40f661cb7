PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
WORKERS ?= 2

.PHONY: demo serve install test lint bench constraints clean

demo: $(VENV)/.service
	@exec $(BIN)/pourwatch demo $(ARGS)

serve: $(VENV)/.service
	@exec $(BIN)/pourwatch serve $(ARGS)

install: $(VENV)/.service

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n $(WORKERS) --dist loadfile $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every script in bench/ whose name has no leading underscore. SCALE=0.05 shrinks drain, history and load.
bench: $(VENV)/.bench
	@failed=0; for script in bench/[a-z]*.py; do \
		echo; echo "== $$script"; \
		BENCH_SCALE=$(SCALE) $(BIN)/python -m bench.$$(basename $$script .py) || failed=1; \
	done; exit $$failed

# Pin the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet --editable ".[dev,bench]"
	build/pins/bin/pip freeze --all --exclude pip --exclude-editable > constraints.txt

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("Pourwatch needs Python 3.11 or newer: make PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

INSTALL = $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

$(VENV)/.service: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) ".[dev]"
	@touch $@ $(VENV)/.service

$(VENV)/.bench: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) ".[dev,bench]"
	@touch $@ $(VENV)/.dev $(VENV)/.service

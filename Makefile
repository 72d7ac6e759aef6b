PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo install test lint broker bench chaos upgrade soak

demo: install
	@$(BIN)/musterd demo

install: .venv/.installed

test: .venv/.installed-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

broker: install
	$(BIN)/python -m deploy.kafka.broker

bench: .venv/.installed-bench
	$(BIN)/python -m bench $(ARGS)

chaos: .venv/.installed-test
	$(BIN)/python -m tests.chaos $(ARGS)

upgrade: .venv/.installed-test
	$(BIN)/python -m tests.upgrade $(ARGS)

soak: install
	$(BIN)/python -m bench.soak $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "musterd needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing musterd into .venv"
	@$(PIP) --editable .
	@touch $@

.venv/.installed-%: .venv/.installed
	@echo "Installing the $* tools"
	@$(PIP) --editable '.[$*]'
	@touch $@

PYTHON ?= python3
VENV ?= .venv
PHOTOS ?= examples
BIN := $(VENV)/bin

.PHONY: demo test lint bench docs

demo: $(VENV)/.ready
	$(BIN)/histeq enhance --method bhepl examples/ out/

test: $(VENV)/.ready-test
	$(BIN)/pytest -n auto

lint: $(VENV)/.ready-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.ready-bench
	$(BIN)/python -m compileall -q histeq_cli
	$(BIN)/python -m benchmarks.speed $(PHOTOS)

docs: $(VENV)/.ready
	$(BIN)/python -m docs.generate

$(VENV)/.ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.ready-%: $(VENV)/.ready
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@

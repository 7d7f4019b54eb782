PYTHON ?= python3
VENV ?= .venv
PHOTOS ?= examples
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test oldest lint bench docs

demo: $(VENV)/.ready
	$(BIN)/histeq enhance --method bhepl examples/ out/

test: $(VENV)/.ready-test
	$(BIN)/pytest -n auto --dist worksteal

# The tests again, with each dependency at its lower bound.
oldest:
	$(PYTHON) -m venv $(VENV)/oldest
	sed -nE 's/^    "([a-z0-9-]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml > $(VENV)/oldest/bounds.txt
	$(VENV)/oldest/bin/pip install --quiet --constraint $(VENV)/oldest/bounds.txt --editable '.[test]'
	$(VENV)/oldest/bin/pytest -n auto --dist worksteal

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

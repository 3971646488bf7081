PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test slow-tests lint docs install

run: install
	$(BIN)/python train.py lang=cs model=gibbs

test: lint docs
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

slow-tests: install
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

install: .venv/.installed

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

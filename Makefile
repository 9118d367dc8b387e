PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs benchmarks vignettes

demo: .venv/installed
	$(BIN)/co3 demo

test: .venv/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python scripts/check_layers.py
	$(BIN)/mypy co3 adapters benchmarks scripts vignettes/*.py

docs: .venv/installed-docs
	$(BIN)/mkdocs build
	@echo "Open site/index.html. Its search needs a server: $(BIN)/mkdocs serve"

benchmarks: .venv/installed
	$(BIN)/python -m benchmarks $(ONLY)

vignettes: .venv/installed
	$(BIN)/python vignettes/render.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch .venv/installed $@

.venv/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[docs]"
	touch .venv/installed $@

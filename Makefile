PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo serve test docs

demo: .venv/installed
	$(BIN)/natality fit example:ireland
	$(BIN)/natality report example:ireland --quiet -o report.html
	@echo "Open report.html in a browser."

serve: .venv/installed
	$(BIN)/natality serve

test: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

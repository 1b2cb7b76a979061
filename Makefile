PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALLED := .venv/installed

.PHONY: figures setup lint check test lab site refresh

figures: $(INSTALLED)
	$(BIN)/lensutil figures

setup: $(INSTALLED)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

check: lint
	$(BIN)/python -m pytest tests -m "not slow" -n auto

# loadscope keeps each notebook on one worker
test: lint
	$(BIN)/python -m pytest --nbval --nbval-current-env -n auto --dist loadscope

lab: $(INSTALLED)
	$(BIN)/lensutil lab notebooks

site: $(INSTALLED)
	$(BIN)/python -m tools.site

# For maintainers: rewrites the committed notebooks' outputs, the figures, the scorecard and the gallery
refresh: $(INSTALLED)
	$(BIN)/python -m tools.refresh
	$(BIN)/python -m tools.gallery

$(INSTALLED): pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'lensutil needs Python 3.11 or later: make PYTHON=...')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check --quiet --editable ".[test]"
	$(PYTHON) -c "open('$@', 'w').close()"

PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint notebooks benchmarks site pictures
.SECONDARY:

demo: .venv/has-core
	$(BIN)/symmt study

test: .venv/has-test
	$(BIN)/python -m compileall -q symmt  # for the many tests that start a new Python
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/has-notebooks
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter lab notebooks

site: .venv/has-site
	rm -rf site
	$(BIN)/python tools/site/build.py site

pictures: .venv/has-test
	PATH="$(CURDIR)/$(BIN):$$PATH" python tools/pictures.py

# The peers are large: they bring PyTorch and JAX.
benchmarks: .venv/has-peers
	$(BIN)/python benchmarks/run.py
	$(BIN)/python benchmarks/spectral_plot.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Each marker file stands for one extra of pyproject.toml.
.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter-out core,$*),[$*])"
	touch $@

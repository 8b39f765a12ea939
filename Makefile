PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/installed
	mkdir -p demo
	$(BIN)/cubeservice temperature europe -o demo/temperature.zarr --overwrite
	$(BIN)/cubeservice lithosphere europe -o demo/lithosphere.png --overwrite

test: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed

# The S3 server that the tests of buckets run against.
.venv/seaweedfs: | $(BIN)/python
	micromamba create --quiet --yes --prefix "$(CURDIR)/$@" --channel conda-forge seaweedfs

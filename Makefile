# Each target builds the virtual environment that it needs. Nothing else has to be installed but Python.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test guards lint

demo: .venv/core
	$(BIN)/idcheck check examples/six_variable.yaml; test $$? -eq 1
	$(BIN)/idcheck check examples/six_variable.yaml --restrict 'a12 = 0'
	mkdir -p build
	$(BIN)/idcheck check examples/peersman_smets_2003.yaml --json > build/result.json
	$(BIN)/idcheck verify build/result.json
	$(BIN)/idcheck report examples/peersman_smets_2003.yaml -o build/report.$(if $(shell command -v pdflatex),pdf,tex)
	$(BIN)/idcheck export examples/peersman_smets_2003.yaml --to json -o build/matrices.json

test: .venv/dev
	$(BIN)/pytest -q -n auto --dist worksteal

# Disables each guard in turn and shows that its test fails. `make guards ONLY='krawczyk verify-*'` takes some.
guards: .venv/dev
	$(BIN)/python tests/guards/disable.py $(ONLY:%='%')

lint: .venv/dev
	$(BIN)/ruff check . .ci
	$(BIN)/ruff format --check . .ci
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/core: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

# gretl4py runs the gretl exports in the tests. It has wheels for some platforms only; elsewhere they are skipped.
.venv/dev: .venv/core
	$(BIN)/pip install -q -e '.[dev]'
	-$(BIN)/pip install -q --only-binary :all: gretl4py
	touch $@

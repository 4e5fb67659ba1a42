PYTHON ?= python3
BIN := .venv/bin

.PHONY: forecast test lint docs refresh bench

forecast: .venv/run
	mkdir -p out
	$(BIN)/longarc forecast examples/navstar-53.tle --years 300 --plot out/navstar-53.png --output out/navstar-53.csv
	@echo "Wrote out/navstar-53.png and out/navstar-53.csv"

test: .venv/test
	$(BIN)/python -m tests.warm_up
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/docs
	$(BIN)/python -m mkdocs build
	@echo "Open out/manual/index.html"

# Run the manual's examples, and put their output and figures in place. PAGES=docs/how-to/maps.md does one page.
refresh: .venv/test
	$(BIN)/python -m scripts.manual $(PAGES)

# Orekit needs Java 11 or later.
bench: .venv/bench
	for name in forecast error_cost regimes vector_code start_up lifetime hooks revolution disposal resonant tour catalogue maps evolve; do \
		echo "== $$name"; $(BIN)/python -m benchmarks.$$name || exit 1; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/test .venv/lint .venv/docs .venv/bench: .venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q --only-binary heyoka -e '.[$*]'
	touch $@

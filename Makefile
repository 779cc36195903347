PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

# Through the environment, unexpanded, so that any file name stays a file name.
unexport INPUT
export DEMO_INPUT := $(value INPUT)

.PHONY: demo test test-spark lint bench drawings

demo: .venv/.demo
	$(BIN)/python examples/demo.py

test: .venv/.dev
	$(BIN)/graphlets warmup
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

test-spark: .venv/.spark
	$(BIN)/pytest tests/warehouse/in_spark.py $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.bench
	$(BIN)/python -m benchmarks.peers $(ARGS)

drawings: .venv/.dev
	$(BIN)/python docs/draw.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.PRECIOUS: .venv/.%
.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[$*]'
	touch $@

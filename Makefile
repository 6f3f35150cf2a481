PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NATIVE := $(shell find gpu host/simd -type f)
C_FILES := $(NATIVE) $(wildcard bench/peers/* tests/emulator/machine/*)
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal
SECONDS_EACH ?= 60
HEADLINE := expander(random_graph(1024,255,seed=1), rs(255,223))

.PHONY: demo test test-slow lint format bench sanitize fuzz clean

demo: $(VENV)/.installed
	$(BIN)/tannery simulate "$(HEADLINE)" --channel qsc --noise 0.085:0.095:0.002 \
		--max-frames 2000 --plot waterfall.png

test: $(VENV)/.extra-dev
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.extra-dev
	$(PYTEST) -m slow

lint: $(VENV)/.extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)

format: $(VENV)/.extra-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(C_FILES)

bench: $(VENV)/.extra-bench $(VENV)/.extra-dev
	$(BIN)/python bench/run.py $(ONLY)

sanitize: $(VENV)/.extra-dev
	tests/sanitize.sh $(BIN)/python address,undefined
	tests/sanitize.sh $(BIN)/python thread

fuzz: $(VENV)/.extra-dev $(VENV)/.extra-fuzz
	$(BIN)/python tests/fuzz/run_atheris.py $(SECONDS_EACH)

clean:
	rm -rf build dist $(VENV)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# An editable install: Python changes are seen at once, and C++ or CUDA changes rebuild it.
$(VENV)/.installed: pyproject.toml CMakeLists.txt $(NATIVE) | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.extra-%: pyproject.toml | $(VENV)/.installed
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(BIN)/pip install -q -r $@.txt
	touch $@

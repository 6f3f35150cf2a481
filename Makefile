SHELL := bash
.SHELLFLAGS := -o pipefail -c
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
NATIVE := $(shell find gpu host/simd -type f)
C_FILES := $(NATIVE) $(wildcard bench/peers/* tests/emulator/machine/* tests/targets/*.cpp tests/targets/*.h)
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 8 --dist worksteal
# By default, only the best CPU target for this processor and the portable one are built.
ifneq ($(filter bench test-slow survey,$(MAKECMDGOALS)),)
export TANNERY_TARGETS ?= all
endif
# Any build will do, unless certain targets are asked for.
INSTALLED := $(VENV)/.installed$(if $(TANNERY_TARGETS),-$(subst $() ,-,$(TANNERY_TARGETS)))
SECONDS_EACH ?= 60
HEADLINE := expander(random_graph(1024,255,seed=1), rs(255,223))

.PHONY: demo docs pictures test test-slow test-builds survey lint format bench sanitize fuzz clean

demo: $(INSTALLED)
	$(BIN)/tannery simulate "$(HEADLINE)" --channel qsc --noise 0.09:0.093:0.0005 \
		--max-errors 50 --max-frames 2000 --plot waterfall.png

test: $(VENV)/.extra-dev
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.extra-dev
	$(PYTEST) -m slow

test-builds: $(VENV)/.extra-dev
	tests/targets/other_builds.sh $(BIN) clang
	tests/targets/other_builds.sh $(BIN) neon

survey: $(VENV)/.extra-dev
	$(BIN)/python -m survey $(SURVEY)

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

docs: $(VENV)/.extra-docs
	$(BIN)/mkdocs build

pictures: $(INSTALLED)
	rm -rf build/pictures && mkdir -p build/pictures
	cd build/pictures && export PATH=$(abspath $(BIN)):$$PATH && \
		python $(CURDIR)/tests/pages.py $(abspath $(wildcard docs/tutorials/*.md)) && \
		for file in graph_code_picture one_component; do python $(CURDIR)/examples/$$file.py || exit; done && \
		for file in $(CURDIR)/examples/*.toml; do tannery simulate $$file || exit; done
	cp build/pictures/*.png docs/pictures/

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
$(INSTALLED): pyproject.toml CMakeLists.txt $(NATIVE) | $(BIN)/python
	@echo "Installing tannery and compiling its kernels; $(VENV)/install.log has the details."
	@$(BIN)/pip install -v --no-compile -e . 2>&1 | tee $(VENV)/install.log | \
		grep --line-buffered -E '^ *(Collecting|Installing collected|-- tannery|\[[0-9]+/[0-9]+\])' \
		|| { tail -n 40 $(VENV)/install.log; exit 1; }
	@rm -f $(VENV)/.installed* && touch $(VENV)/.installed $@

$(VENV)/.extra-%: pyproject.toml | $(INSTALLED)
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(BIN)/pip install -q -r $@.txt
	touch $@

# Each target installs what it needs into $(VENV). Only Python and make are assumed.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
COURSE ?= my-course
CLASS ?= build/class
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --disable-pip-version-check --prefer-binary
# Parallel tests would otherwise each start a thread per core, and each kernel compile rbnb anew.
TESTING := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
PYTEST := $(TESTING) $(BIN)/python -m pytest -n $(JOBS)
OF_THE_COURSE := course lectures problem_sets browser tools notebooks
AROUND_THE_LIBRARY := cli studies docs/test_examples.py

.PHONY: help lab edit test lint site slides class refresh bench bench-course
.PHONY: test-slow test-library test-newest test-browser test-grading test-mutation test-released
.PHONY: test-wheel test-light test-platforms test-class

help:
	@sed -n 's/^\([a-z-]*\):.*## /\1:/p' Makefile | awk -F: '{printf "make %-15s %s\n", $$1, $$2}'

lab: $(VENV)/.has-course ## Open your copy of the course in JupyterLab (ARGS="--no-browser --port 9000")
	$(BIN)/python -m rbnb lab "$(COURSE)" $(ARGS)

edit: $(VENV)/.has-course ## Open the original chapters, to change the course itself
	$(BIN)/python -m rbnb lab notebooks $(ARGS)

test: $(VENV)/.has-test ## Run the tests, and compare every chapter with its saved outputs
	$(PYTEST) $(ARGS)

test-library: $(VENV)/.has-test ## Test the library alone, without the course
	$(PYTEST) tests $(addprefix --ignore=tests/,$(OF_THE_COURSE) $(AROUND_THE_LIBRARY)) $(ARGS)

test-slow: $(VENV)/.has-test ## Try every widget at its ends, and run the other slow tests
	$(PYTEST) --dist load -m slow tests $(ARGS)

test-newest: ## Test the library on the newest Python here, with its deprecations as errors
	$(MAKE) test-library PYTHON="$$($(PYTHON) -m tools.newest_python)" VENV=$(VENV)-newest \
		AROUND_THE_LIBRARY= ARGS='--strict-deprecations $(ARGS)'

# The site is no prerequisite: `make --jobs` would build it first, but then leave these tests last.
test-browser: $(VENV)/.has-test ## Build the site, and drive it and every chapter in Chromium
	$(MAKE) site
	$(PYTEST) --dist load -m browser tests/browser $(ARGS)

test-grading: $(VENV)/.has-test ## Release and autograde the problem sets with nbgrader
	$(PYTEST) --dist load -m grading tests/problem_sets $(ARGS)

test-mutation: $(VENV)/.has-test ## Check that errors planted in the library fail a chapter
	$(PYTEST) --dist load -m mutation tests/notebooks/test_mutations.py $(ARGS)

test-released: $(VENV)/.has-test ## Try the chapters and copies of earlier releases
	$(PYTEST) --dist load -m released tests/released $(ARGS)

test-wheel: $(VENV)/.has-test ## Install the wheels outside the checkout, and run the chapters there
	$(TESTING) PYTHON=$(BIN)/python JOBS=$(JOBS) bash tools/check_wheel.sh $(ARGS)

test-class: $(VENV)/.has-test class ## Build the class, and search all its files for solutions
	CLASS="$(CLASS)" $(BIN)/python -m pytest -m classroom tests/tools/classroom $(ARGS)

test-light: ## Follow the manual's light install, and try what it promises
	PYTHON="$(PYTHON)" bash tools/check_light.sh

test-platforms: $(VENV)/.has-course ## Check that each supported system and Python has its wheels (ARGS=3.15 tries another)
	$(PIP) -q uv
	$(BIN)/python -m tools.check_platforms $(ARGS)

lint: $(VENV)/.has-test ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

site: $(VENV)/.has-site ## Build the static site in build/site, with every solution
	$(BIN)/python -m tools.site

slides: $(VENV)/.has-site ## Build the lectures in build/slides, with their notes and answers
	$(BIN)/python -m tools.slides $(ARGS)

class: $(VENV)/.has-site ## Build what students get, with no solution, in build/class (CLASS=folder)
	$(BIN)/python -m tools.classroom "$(CLASS)"

refresh: $(VENV)/.has-course ## Run the chapters and save their outputs (NOTEBOOKS=paths)
	$(BIN)/python tools/refresh.py $(NOTEBOOKS)

bench: $(VENV)/.has-bench ## Time the solver beside its peers (PRICES=file)
	$(BIN)/python -m benchmarks.run $(if $(PRICES),--prices "$(PRICES)") $(ARGS)

bench-course: $(VENV)/.has-course ## Time every chapter and every widget
	$(BIN)/python -m benchmarks.chapters
	$(BIN)/python -m benchmarks.redraw

$(VENV)/.has-course: pyproject.toml
	@$(PYTHON) -m tools.environment $(VENV) $(if $(filter file,$(origin PYTHON)),,--this-python)
	$(PIP) -e .
	touch $@

$(VENV)/.has-test: $(VENV)/.has-course
	$(PIP) -q -e ".[test,dask]"
	touch $@

$(VENV)/.has-site: $(VENV)/.has-course
	$(PIP) -q -e ".[site]"
	touch $@

$(VENV)/.has-bench: $(VENV)/.has-course
	$(PIP) -q -e ".[bench]" || echo "riskparityportfolio did not install: timing without it."
	touch $@

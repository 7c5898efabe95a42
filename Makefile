PYTHON ?= python3
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
READY := .venv/.installed
BENCH_READY := .venv-bench/.installed

.PHONY: all install check clean test test-browser test-lowest lint bench pins check-pins

all: $(READY)
	$(BIN)/replicate all

install: $(READY)

check: $(READY)
	$(BIN)/replicate check

clean:
	@test ! -e $(READY) || $(BIN)/replicate clean

test: $(READY)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup

test-browser: $(READY)
	$(BIN)/python -m pytest tests/browser

# The oldest versions that pyproject.toml allows, with the current tools around them.
# An old matplotlib calls pyparsing by names that are deprecated, and still work.
test-lowest: $(READY)
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --only-binary :all: --extra cluster --python $(BIN)/python pyproject.toml > .venv/lowest.txt
	$(PYTHON) -m venv --clear .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --constraint .venv/lowest.txt --editable '.[cluster,test]'
	.venv-lowest/$(SCRIPTS)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup \
		-W ignore::pyparsing.warnings.PyparsingDeprecationWarning $(TESTS)

pins: $(READY)
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --extra dev --no-header --no-annotate --output-file requirements.txt pyproject.toml

check-pins: $(READY)
	$(BIN)/python .ci/check_pins.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY) $(BENCH_READY)
	$(BIN)/python -m benchmarks.run --egttools-python .venv-bench/$(SCRIPTS)/python

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	@# An accented path in a .pth file stops Python under LC_ALL=C, so make it relative.
	@for file in .venv/lib/python*/site-packages/*joker_effect.pth; do test ! -e "$$file" || echo ../../../.. > "$$file"; done
	@touch $@

# EGTtools is under the GPL, so it lives in an environment of its own.
$(BENCH_READY): benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/$(SCRIPTS)/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

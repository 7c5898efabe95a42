PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
BENCH_READY := .venv-bench/.installed

.PHONY: all install check test test-browser lint bench

all: $(READY)
	$(BIN)/replicate all

install: $(READY)

check: $(READY)
	$(BIN)/replicate check

test: $(READY)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup

test-browser: $(READY)
	$(BIN)/python -m pytest -m browser tests/browser

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY) $(BENCH_READY)
	$(BIN)/python -m benchmarks.run --egttools-python .venv-bench/bin/python

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	@# An accented path in a .pth file stops Python under LC_ALL=C, so make it relative.
	@for file in .venv/lib/python*/site-packages/*joker_effect.pth; do echo ../../../.. > "$$file"; done
	@touch $@

# EGTtools is under the GPL, so it lives in an environment of its own.
$(BENCH_READY): benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --disable-pip-version-check -r $<
	@touch $@

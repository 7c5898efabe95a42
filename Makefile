PYTHON ?= python3
VENV ?= .venv
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := $(VENV)/$(SCRIPTS)
READY := $(VENV)/.installed
WITH := $(VENV)/.with
BENCH_READY := .venv-bench/.installed
PIP := -m pip install --quiet --disable-pip-version-check
# The release that `make bench` measures the whole study against.
EARLIER := 1a26774

.PHONY: all examples check-examples install check clean test test-browser test-lowest lint bench pins check-pins

all: $(READY)
	$(BIN)/replicate all

examples: $(READY)
	for study in examples/*/; do $(BIN)/replicate all --root "$$study" || exit; done

check-examples: $(READY)
	for study in examples/*/; do $(BIN)/replicate check --root "$$study" || exit; done

install: $(WITH)-dev

check: $(READY)
	$(BIN)/replicate check

clean:
	@test ! -e $(READY) || $(BIN)/replicate clean

test: $(WITH)-cluster $(WITH)-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup

test-browser: $(WITH)-browser $(WITH)-test
	$(BIN)/python -m pytest tests/browser

# The oldest versions that pyproject.toml allows, with the current tools around them.
# An old matplotlib calls pyparsing by names that are deprecated, and still work.
test-lowest: $(READY)
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --only-binary :all: --extra cluster --python $(BIN)/python pyproject.toml > $(VENV)/lowest.txt
	$(PYTHON) -m venv --clear .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --constraint $(VENV)/lowest.txt --editable '.[cluster,test]'
	.venv-lowest/$(SCRIPTS)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup \
		-W ignore::pyparsing.warnings.PyparsingDeprecationWarning $(TESTS)

pins: $(READY)
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --extra dev --no-header --no-annotate --output-file requirements.txt pyproject.toml

check-pins: $(READY)
	$(BIN)/python .ci/check_pins.py

lint: $(WITH)-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(READY) $(BENCH_READY) .venv-$(EARLIER)/.installed
	$(BIN)/python -m benchmarks.run --egttools-python .venv-bench/$(SCRIPTS)/python \
		--earlier-python .venv-$(EARLIER)/$(SCRIPTS)/python $(if $(ONLY),--only $(ONLY))

# uv is several times as quick as pip, but reads none of pip's settings, such as a mirror. So pip
# takes over if it fails. Bytecode is compiled now only if Python may not store it later.
UV_INSTALL = $(BIN)/uv pip install --quiet $(if $(PYTHONDONTWRITEBYTECODE),--compile-bytecode)
define install
	@echo "Installing $(1) in $(VENV)"
	@$(UV_INSTALL) --python $(BIN)/python --constraint requirements.txt --editable '$(1)' \
		|| $(BIN)/python $(PIP) --constraint requirements.txt --editable '$(1)'
	@# An accented path in a .pth file stops Python under LC_ALL=C, so make it relative.
	@for file in $(VENV)/lib/python*/site-packages/*joker_effect.pth; do test ! -e "$$file" || \
		$(BIN)/python -S -c 'import os, sys; print(os.path.relpath(".", sys.argv[1]))' "$${file%/*}" > "$$file"; done
	$(if $(PYTHONDONTWRITEBYTECODE),@$(BIN)/python -m compileall -q replicate)
	@touch $@
endef

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -e $(BIN)/python || $(PYTHON) -m venv $(VENV)
	-$(BIN)/python $(PIP) --constraint requirements.txt uv
	$(call install,.)

$(WITH)-%: $(READY)
	$(call install,.[$*])

.venv-$(EARLIER)/.installed: | $(READY)
	$(BIN)/python -m venv --clear $(@D)
	git archive --prefix=source/ $(EARLIER) | tar -x -C $(@D)
	$(UV_INSTALL) --python $(@D) --constraint $(@D)/source/requirements.txt $(@D)/source
	@touch $@

# EGTtools is under the GPL, so it lives in an environment of its own.
$(BENCH_READY): benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/$(SCRIPTS)/python $(PIP) -r $<
	@touch $@

# Every target does its own set-up, in .venv and build/.
PYTHON ?= python3
VENV := .venv
RUN := $(VENV)/bin/python
FOLDERS := formats render viewer
C_FILES := $(shell find $(FOLDERS) -name '*.c')

.PHONY: demo test lint bench fuzz wheels manual kernels clean

demo: kernels
	$(VENV)/bin/dotleaf view fixtures/demo.leaf

# make test ARGS="tests/render -k area"
test: kernels $(VENV)/.test $(VENV)/.compiled
	$(RUN) -m pytest $(or $(ARGS),-n auto)

lint: $(VENV)/.lint $(VENV)/.test build/links/dotleaf
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy $(FOLDERS:%=-p dotleaf.%) -p building
	$(RUN) .ci/import_order.py
	@$(VENV)/bin/clang-format --dry-run --Werror $(shell find $(FOLDERS) tests -name '*.[ch]')
	@for compiler in $(CC) $(shell command -v clang); do \
		$$compiler -std=c11 -Wall -Wextra -Werror -fsyntax-only $(C_FILES) || exit; done

# make bench ARGS="pages start"
bench: kernels $(VENV)/.test $(VENV)/.compiled
	$(RUN) -m tests.benchmarks $(ARGS)

# make fuzz ARGS="jbig --seconds 60"
fuzz: kernels $(VENV)/.test
	$(RUN) -m tests.fuzz $(ARGS)

# make wheels ARGS="manylinux_2_17_aarch64"
wheels: $(VENV)/.wheels
	$(RUN) -m building.wheels $(ARGS)

# The man page and the completion scripts, after a change to any option.
manual: kernels
	$(RUN) -m building.generated

# pip builds the libraries too; this compiles only the C files that have changed since.
kernels: $(VENV)/.installed
	@$(RUN) -m building.kernels
	@$(RUN) -m compileall -q $(FOLDERS)

$(VENV)/.installed: pyproject.toml setup.py
	test -x $(RUN) || $(PYTHON) -m venv $(VENV)
	$(RUN) -m pip install --quiet --editable .
	touch $@

# Asking pip for `.[test]` would compile the kernels again.
PRINT_EXTRA := import sys, tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*project["optional-dependencies"][sys.argv[1]], sep="\n")

$(VENV)/.test $(VENV)/.lint $(VENV)/.wheels: $(VENV)/.%: $(VENV)/.installed
	@$(RUN) -c '$(PRINT_EXTRA)' $* >$@.txt
	$(RUN) -m pip install --quiet --requirement $@.txt
	touch $@

# These compile against Python's headers, and pycairo against Cairo's. The tests of one that cannot
# be installed are skipped, except in CI.
$(VENV)/.compiled: $(VENV)/.installed
	@{ for extra in buttons inky waveshare; do $(RUN) -c '$(PRINT_EXTRA)' $$extra; done; echo pycairo; } | \
		while read -r library; do $(RUN) -m pip install --quiet "$$library" >>$@.log 2>&1 || \
		echo "$$library was not installed (see $@.log); going on without it"; done
	touch $@

# mypy and editors find `dotleaf.formats` and the others through this link.
build/links/dotleaf:
	mkdir -p $(@D) && ln -sfn ../.. $@

clean:
	rm -rf $(VENV) build dist *.egg-info $(FOLDERS:%=%/_kernels.abi3.so)

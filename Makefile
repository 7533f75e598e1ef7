# Every target does its own set-up, in .venv and build/.
PYTHON ?= python3
VENV := .venv
RUN := $(VENV)/bin/python
FOLDERS := formats render viewer
CFLAGS := -std=c11 -O3 -Wall -Wextra -ffp-contract=off -fno-math-errno -fPIC

sources = $(shell find $(1) -name '*.c')
LIBRARIES := $(foreach folder,$(FOLDERS),$(if $(call sources,$(folder)),$(folder)/_kernels.abi3.so))

.PHONY: demo test lint bench fuzz kernels clean
.SECONDARY:
.SECONDEXPANSION:

demo: kernels
	$(VENV)/bin/dotleaf view fixtures/demo.leaf

# make test ARGS="tests/render -k area"
test: kernels $(VENV)/.test $(VENV)/.buttons
	$(RUN) -m pytest $(or $(ARGS),-n auto)

lint: $(VENV)/.lint $(VENV)/.test build/links/dotleaf
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy $(FOLDERS:%=-p dotleaf.%)
	$(RUN) .ci/import_direction.py
	@$(VENV)/bin/clang-format --dry-run --Werror $(shell find $(FOLDERS) tests -name '*.[ch]')
	@for compiler in $(CC) $(shell command -v clang); do \
		$$compiler $(CFLAGS) -Werror -fsyntax-only $(call sources,$(FOLDERS)) || exit; done

# make bench ARGS="scaling container"
bench: kernels $(VENV)/.test $(VENV)/.buttons $(VENV)/.bench
	$(RUN) -m tests.benchmarks $(ARGS)

# make fuzz ARGS="jbig --seconds 60"
fuzz: kernels $(VENV)/.test
	$(RUN) -m tests.fuzz $(ARGS)

# pip builds the libraries too; these rules rebuild only the C files that changed since.
kernels: $(VENV)/.installed $(LIBRARIES)

%/_kernels.abi3.so: $$(addprefix build/objects/,$$(addsuffix .o,$$(call sources,$$*))) | $(VENV)/.installed
	$(CC) -shared -o $@.new $^ -lm && mv $@.new $@

build/objects/%.c.o: %.c
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(patsubst %,build/objects/%.d,$(call sources,$(FOLDERS)))

$(VENV)/.installed: pyproject.toml setup.py
	test -x $(RUN) || $(PYTHON) -m venv $(VENV)
	$(RUN) -m pip install --quiet --editable .
	touch $@

# Asking pip for `.[test]` would compile the kernels again.
PRINT_EXTRA := import sys, tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*project["optional-dependencies"][sys.argv[1]], sep="\n")

$(VENV)/.test $(VENV)/.lint $(VENV)/.bench: $(VENV)/.%: $(VENV)/.installed
	@$(RUN) -c '$(PRINT_EXTRA)' $* >$@.txt
	$(RUN) -m pip install --quiet --requirement $@.txt
	touch $@

# The libraries of buttons and boards compile against Python's headers. Without them their
# tests are skipped, except in CI.
$(VENV)/.buttons: $(VENV)/.installed
	@for extra in buttons inky waveshare; do $(RUN) -c '$(PRINT_EXTRA)' $$extra; done >$@.txt
	$(RUN) -m pip install --quiet --requirement $@.txt >$@.log 2>&1 && touch $@ || \
		echo "evdev, inky and waveshare-epaper were not installed (see $@.log); going on without them"

# mypy and editors find `dotleaf.formats` and the others through this link.
build/links/dotleaf:
	mkdir -p $(@D) && ln -sfn ../.. $@

clean:
	rm -rf $(VENV) build *.egg-info $(FOLDERS:%=%/_kernels.abi3.so)

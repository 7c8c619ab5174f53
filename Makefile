# Each target sets up what it needs, in .venv. EXTRAS=dev,android,learn,video makes `make test` skip less.
PYTHON ?= python3
EXTRAS ?= dev
VENV ?= .venv
BENCH_VENV ?= build/bench-venv

SOURCES := pyproject.toml CMakeLists.txt $(shell find kernels bindings -type f -not -name '*.pyc')
MODULES := $(shell find pipeline -type d -not -name __pycache__)

comma := ,
stamp := $(VENV)/.extras-$(subst $(comma),-,$(EXTRAS))

# An editable install that keeps its build folder, so that only what changed is compiled again.
install = $(1)/bin/pip install --quiet --no-build-isolation -Cbuild-dir=build/$(notdir $(1)) $(2)

.PHONY: demo build test lint bench test-systems wheel-arm test-arm clean

demo: build
	$(VENV)/bin/turbocam demo --force -o turbocam-demo.png

build: $(VENV)/.built

test: build $(stamp)
	$(VENV)/bin/pytest $(ARGS)

lint: build $(stamp)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	cd pipeline && $(abspath $(VENV))/bin/lint-imports ../pyproject.toml --no-cache

# OpenCV's dtFilter is in its contrib build, which overwrites cv2: hence an environment of its own.
bench: $(BENCH_VENV)/.ready
	$(BENCH_VENV)/bin/pytest bench --benchmark-autosave $(ARGS)
	$(BENCH_VENV)/bin/python bench/history.py $(AGAINST)

test-systems:
	$(MAKE) test EXTRAS=dev,android ARGS="-m systems"

# Both need Debian 12, and test-arm needs qemu-user.
wheel-arm: $(VENV)/.tools
	$(VENV)/bin/pip install --quiet "ziglang>=0.14"
	PATH="$(abspath $(VENV))/bin:$$PATH" $(VENV)/bin/python tools/arm_wheel.py build

test-arm: build wheel-arm
	$(VENV)/bin/python tools/arm_wheel.py test $(ARGS)

clean:
	rm -rf $(VENV) build

%/.tools:
	$(PYTHON) -m venv $*
	$*/bin/pip install --quiet "scikit-build-core>=0.11" "pybind11>=3.0" halide==21.0.0 "cmake>=3.28" ninja
	touch $@

$(VENV)/.built: $(VENV)/.tools $(SOURCES) $(MODULES)
	PATH="$(abspath $(VENV))/bin:$$PATH" $(call install,$(VENV),-e .)
	$(VENV)/bin/python -m compileall -q pipeline
	touch $@

$(stamp): $(VENV)/.tools pyproject.toml | $(VENV)/.built
	PATH="$(abspath $(VENV))/bin:$$PATH" $(call install,$(VENV),-e ".[$(EXTRAS)]")
	touch $@

$(BENCH_VENV)/.ready: $(BENCH_VENV)/.tools $(SOURCES) $(MODULES)
	PATH="$(abspath $(BENCH_VENV))/bin:$$PATH" $(call install,$(BENCH_VENV),-e ".[dev$(comma)android]")
	$(BENCH_VENV)/bin/pip install --quiet --force-reinstall --no-deps opencv-contrib-python-headless
	touch $@

.SECONDARY:

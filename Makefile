# Each target sets up what it needs, in .venv. EXTRAS=dev,android,learn,video makes `make test` skip less.
PYTHON ?= python3
EXTRAS ?= dev
VENV ?= .venv
BENCH_VENV ?= build/bench-venv

SOURCES := pyproject.toml CMakeLists.txt $(shell find kernels bindings -type f -not -name '*.pyc' -not -path 'bindings/java/*')
MODULES := $(shell find pipeline -type d -not -name __pycache__)

ON_ARM := develop cameras dng calls bursts_and_video misuse

comma := ,
stamp := $(VENV)/.extras-$(subst $(comma),-,$(EXTRAS))
# Linters and tests get the versions that CI has: newer ones find new faults in old code. An sdist has no such file.
PINS := $(wildcard .ci/constraints.txt)

# An editable install that keeps its build folder, so that only what changed is compiled again.
install = $(1)/bin/python tools/pip_progress.py install --no-build-isolation -Cbuild-dir=build/$(notdir $(1)) $(2)

.PHONY: demo build test lint bench test-oldest test-systems wheel-arm test-arm aar apk test-aar test-aar-arm clean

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
	$(VENV)/bin/python tools/core_layers.py

# OpenCV's dtFilter is in its contrib build, which overwrites cv2: hence an environment of its own.
bench: $(BENCH_VENV)/.ready
	$(BENCH_VENV)/bin/pytest bench --benchmark-autosave $(ARGS)
	$(BENCH_VENV)/bin/python bench/history.py $(AGAINST)

# The oldest versions that pyproject.toml allows, in an environment of their own.
test-oldest: build
	$(PYTHON) -m venv --clear build/oldest
	rm -rf build/oldest-wheel
	PATH="$(abspath $(VENV))/bin:$$PATH" $(VENV)/bin/pip wheel --quiet --no-deps --no-build-isolation \
	  -Cbuild-dir=build/$(notdir $(VENV)) -w build/oldest-wheel .
	$(PYTHON) tools/lower_bounds.py > build/oldest/bounds.txt
	PIP_CONSTRAINT= build/oldest/bin/pip install --quiet -r build/oldest/bounds.txt build/oldest-wheel/*.whl \
	  distributed hypothesis pytest threadpoolctl
	build/oldest/bin/pytest --ignore tests/android --ignore tests/learn $(ARGS)

test-systems:
	$(MAKE) test EXTRAS=dev,android ARGS="-m systems"

# Both need Debian 12, and test-arm needs qemu-user.
wheel-arm: $(VENV)/.cross-tools
	PATH="$(abspath $(VENV))/bin:$$PATH" $(VENV)/bin/python tools/arm_wheel.py build

test-arm: build wheel-arm
	$(VENV)/bin/python tools/arm_wheel.py test $(ARGS)

# These need a JDK and Maven. The first two do not build the Python package.
aar: $(VENV)/.cross-tools
	PYTHONPATH=pipeline $(VENV)/bin/python tools/aar/assemble.py

apk: aar
	PYTHONPATH=pipeline $(VENV)/bin/python tools/aar/sample_apk.py

test-aar: aar build $(stamp)
	TURBOCAM_BUILD=build/$(notdir $(VENV)) $(VENV)/bin/pytest bindings/java/tests $(ARGS)

# The same tests on the AAR's arm64 library, in Debian's ARM JVM under qemu-user.
test-aar-arm: aar build $(stamp)
	TURBOCAM_JVM=arm64 $(VENV)/bin/pytest $(addprefix bindings/java/tests/test_,$(ON_ARM:=.py)) $(ARGS)

clean:
	rm -rf $(VENV) build

%/.tools:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("Halide 21, which builds turbocam, needs Python 3.11 to 3.13. Try: make PYTHON=python3.13")'
	$(PYTHON) -m venv $*
	$*/bin/python tools/pip_progress.py install "scikit-build-core>=0.11" "pybind11>=3.0" halide==21.0.0 "cmake>=3.28" ninja
	touch $@

$(VENV)/.cross-tools: $(VENV)/.tools
	$(VENV)/bin/pip install --quiet "ziglang>=0.14" tqdm wheel
	touch $@

$(VENV)/.built: $(VENV)/.tools $(SOURCES) $(MODULES)
	PATH="$(abspath $(VENV))/bin:$$PATH" $(call install,$(VENV),-e .)
	$(VENV)/bin/python -m compileall -q pipeline
	touch $@

$(stamp): $(VENV)/.tools pyproject.toml $(PINS) | $(VENV)/.built
	PATH="$(abspath $(VENV))/bin:$$PATH" $(call install,$(VENV),$(PINS:%=-c %) -e ".[$(EXTRAS)]")
	touch $@

$(BENCH_VENV)/.ready: $(BENCH_VENV)/.tools $(SOURCES) $(MODULES)
	PATH="$(abspath $(BENCH_VENV))/bin:$$PATH" $(call install,$(BENCH_VENV),-e ".[dev$(comma)android$(comma)video]")
	$(BENCH_VENV)/bin/pip install --quiet --force-reinstall --no-deps opencv-contrib-python-headless
	touch $@

.SECONDARY:

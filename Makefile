# Every target installs what it needs into .venv, and rebuilds only what has changed.

PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell grep -rl '^\# cython:' mgmdb --include='*.py') $(shell find mgmdb -name '*.pxd')

.PHONY: build demo test lint format compat clients ray bench parser asan fuzz soak clean

.venv/installed: pyproject.toml setup.py
	@echo "Installing into .venv and compiling the kernels. This takes a minute or two."
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/built

.venv/built: $(KERNELS) | .venv/installed
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

build: .venv/installed .venv/built
	@$(BIN)/python -m compileall -q mgmdb

demo: build
	$(BIN)/mgmdb demo

test: build
	$(BIN)/pytest --quiet --numprocesses=auto

fuzz: build
	$(BIN)/python -m tests.fuzz $(ARGS)

soak: build
	$(BIN)/python -m tests.soak $(ARGS)

lint: build
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: build
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# These four need Java 17 and Maven.
compat: build
	$(BIN)/pytest --quiet compat --ignore=compat/clients --ignore=compat/test_ray.py

clients: build
	$(BIN)/pytest --quiet compat/clients $(ARGS)

.venv/ray: .venv/installed
	$(BIN)/pip install --quiet --editable '.[ray]'
	touch $@

ray: build .venv/ray
	$(BIN)/pytest --quiet compat/test_ray.py $(ARGS)

.venv/peers: .venv/installed
	$(BIN)/pip install --quiet --editable '.[bench]'
	touch $@

bench: build .venv/peers
	$(BIN)/python -m bench $(ARGS)

parser: build
	$(BIN)/python grammar/generate.py $(ARGS)

# Kernels use bare pointers. This builds a copy of them under AddressSanitizer, and tests that.
asan: build
	rm -rf build/asan && mkdir -p build/asan
	git ls-files --cached --others --exclude-standard | tar -cf - -T - | tar -xf - -C build/asan
	cd build/asan && CFLAGS=-fsanitize=address LDFLAGS=-fsanitize=address \
		../../$(BIN)/python setup.py --quiet build_ext --inplace
	cd build/asan && PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		../../$(BIN)/python -m pytest --quiet --numprocesses=auto --capture=sys

clean:
	rm -rf build .venv/built
	find mgmdb \( -name '*.so' -o -name '*.c' \) -delete

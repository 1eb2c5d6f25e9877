PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
BIN := $(abspath $(VENV))/bin
PACKAGES := boards cli export flow golden hdl sim toolchain

# Containers often set this. The tests start Python thousands of times, and each would compile eccforge again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow soak test-install test-wheels fuzz lint bench web web-serve clean

demo: $(VENV)/.has-core
	@"$(BIN)/eccforge" generate secded:64 -o build/demo
	@"$(BIN)/eccforge" verify secded:64
	@echo
	@echo "The Verilog is in build/demo. To try more, run: . $(VENV)/bin/activate"
	@echo "  eccforge decode hamming:4 1110101 --explain"
	@echo "  eccforge prove secded:64"
	@echo "  eccforge --help"

test: $(VENV)/.has-test
	"$(BIN)/pytest" -n auto -m "not slow" --durations=20

test-slow: $(VENV)/.has-test $(VENV)/.has-browser
	"$(BIN)/pytest" -n auto -m "slow and not soak" --durations=20

soak: $(VENV)/.has-test
	"$(BIN)/pytest" -n auto -m soak --durations=20

test-install: $(VENV)/.has-test
	"$(BIN)/python" tests/install_check.py

test-wheels: $(VENV)/.has-test
	"$(BIN)/python" tests/wheel_check.py

fuzz: $(VENV)/.has-fuzz
	for parser in matrices hexadecimal file-lists units firmware; do "$(BIN)/python" tests/fuzz.py $$parser || exit; done

# mypy and import-linter cannot see how the packages are installed, so they are shown a tree of links.
lint: $(VENV)/.has-lint $(VENV)/.has-browser
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	mkdir -p build/typed/eccforge
	touch build/typed/eccforge/__init__.py
	for package in $(PACKAGES); do ln -sfn ../../../$$package build/typed/eccforge/$$package; done
	ln -sf ../../pytest_eccforge.py build/typed/
	cd build/typed && "$(BIN)/mypy" --config-file ../../pyproject.toml -p eccforge -m pytest_eccforge
	cd build/typed && "$(BIN)/lint-imports" --no-cache ../../pyproject.toml
	cd web && MYPYPATH=../build/typed "$(BIN)/mypy" --config-file ../pyproject.toml --cache-dir ../build/typed/web jobs builder visiting.py
	cd web && "$(BIN)/python" -m builder.downloads && npx --no -- tsc --noEmit && npx --no -- biome ci --error-on-warnings

web: $(VENV)/.has-core
	cd web && "$(BIN)/python" -m builder ../build/web
	@echo "The page is in build/web. To see it, run: make web-serve"

web-serve:
	@test -f build/web/index.html || $(MAKE) web
	$(PYTHON) -m http.server $(PORT) --bind 127.0.0.1 --directory build/web

bench: $(VENV)/.has-bench
	"$(BIN)/python" benchmarks/run.py $(PART)

clean:
	rm -rf build web/node_modules $(VENV)

$(VENV)/.has-%: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "eccforge needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x "$(BIN)/pip" || $(PYTHON) -m venv $(VENV)
	"$(BIN)/pip" install --quiet --disable-pip-version-check -e ".$(if $(filter core,$*),,[$*])"
	touch $@

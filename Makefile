# `make run` and `make test` set up .venv when it is missing or stale. Pass settings as ARGS="seed:=3".

PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python3.10; do \
	$$name -c 'import sys; sys.exit(not (3, 10) <= sys.version_info < (3, 14))' 2>/dev/null && echo $$name && break; done)

# ROS from PyPI finds its own libraries, and must not meet those of a sourced installation.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE LD_LIBRARY_PATH PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH

# What is compiled or copied at installation. The Python sources are used in place.
BUILT_FROM := pyproject.toml setup.py CMakeLists.txt package.xml $(wildcard cmake/* msg/* launch/*.py scripts/* src/* src/*/*)

.PHONY: run test lint prerequisites clean

run: .venv/.installed
	.venv/bin/alirod run $(ARGS)

test: .venv/.installed-dev
	.venv/bin/pytest -n 2 --dist worksteal $(ARGS)

lint: .venv/.installed-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

prerequisites:
	@test -n "$(PYTHON)" || { echo "Missing: Python 3.10 to 3.13. Name one with PYTHON=..."; exit 2; }
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 10) <= sys.version_info < (3, 14))' \
		|| { echo "Missing: Python 3.10 to 3.13, which $(PYTHON) is not"; exit 2; }
	@command -v g++ >/dev/null || { echo "Missing: g++ (apt install g++)"; exit 2; }
	@$(PYTHON) -c 'import ensurepip, venv' 2>/dev/null || { echo "Missing: venv (apt install python3-venv)"; exit 2; }
	@test -f "$$($(PYTHON) -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" \
		|| { echo "Missing: Python's headers (apt install python3-dev)"; exit 2; }

.venv/.installed: $(BUILT_FROM) | prerequisites
	@echo "Installing ROS 2 and compiling the messages and kernels into .venv. This takes a few minutes, once."
	@.venv/bin/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv --clear .venv
	.venv/bin/python -m pip install --quiet --editable .
	@touch $@

.venv/.installed-dev: .venv/.installed
	.venv/bin/python -c 'from importlib.metadata import requires; \
		print(*(r.split(";")[0] for r in requires("alirod_gnc") if r.endswith("\"dev\"")), sep="\n")' > .venv/dev.txt
	.venv/bin/python -m pip install --quiet --requirement .venv/dev.txt
	@touch $@

clean:
	rm -rf .venv build .mypy_cache .pytest_cache .ruff_cache

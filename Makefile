# The first three targets install whatever is missing on Debian or Ubuntu (scripts/setup.sh).
PYTHON := .venv/bin/python
export QT_QPA_PLATFORM ?= offscreen

.PHONY: demo test lint zip wheel clean

demo:  ## Fit the bei trees through QGIS Processing; maps and a picture go to build/demo.
	scripts/setup.sh run
	$(PYTHON) scripts/demo.py build/demo

test:  ## The core on both solvers, then the tools in real QGIS.
	scripts/setup.sh test
	LGCP_SOLVER=scipy $(PYTHON) -m pytest -q
	LGCP_SOLVER=cholmod $(PYTHON) -m pytest -q tests/core

lint:  ## Style, types, Qt6 readiness, and the plugin repository's security scan.
	scripts/setup.sh lint
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	scripts/typecheck.sh
	$(PYTHON) -m flake8 --select=QGS1,QGS4 --extend-ignore=QGS402 __init__.py lgcp_plugin
	$(PYTHON) -m bandit -q -r __init__.py core lgcp_plugin

zip:  ## dist/lgcp.zip, for Plugins > Install from ZIP.
	python3 scripts/make_zip.py dist/lgcp.zip

wheel:  ## dist/lgcp-*.whl, which gives lgcp.core without QGIS.
	python3 -m pip wheel --no-deps --wheel-dir dist .

clean:
	rm -rf build dist

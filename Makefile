PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
CSS := $(wildcard static/*/*.css)
FORMAT_CSS := $(BIN)/css-beautify --indent-size=2 --end-with-newline --space-around-combinator

.PHONY: demo sandbox example-django example-express test quick pytest lint format browser image drill simulate mutate bench screenshots lock

demo: .venv/.runtime
	$(BIN)/consentdash demo --port $(PORT)

sandbox: .venv/.runtime
	$(BIN)/consentdash sandbox --port $(PORT)

WITH_SANDBOX := PATH="$(CURDIR)/$(BIN):$$PATH" PORT=$(PORT) docs/examples/with-sandbox
example-django: .venv/.runtime
	$(WITH_SANDBOX) python docs/examples/django/app.py

example-express: .venv/.runtime docs/examples/express/node_modules
	npm run build --silent --prefix docs/examples/express
	$(WITH_SANDBOX) node docs/examples/express/server.js

test: lint pytest

# Leaves out the tests that need a browser or a real process, or have many histories or rows.
quick: .venv/.dev
	$(BIN)/pytest -n auto -m "not slow" $(ARGS)

# Without Node.js, the tests that need it are skipped.
pytest: browser $(if $(shell command -v npm),tests/node/node_modules docs/examples/express/node_modules)
	$(BIN)/pytest -n 4 --dist loadfile $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/djlint templates --lint --check
	for file in $(CSS); do $(FORMAT_CSS) $$file | diff -u $$file - || exit 1; done
	$(BIN)/hadolint Dockerfile

format: .venv/.dev
	$(BIN)/ruff format .
	$(BIN)/djlint templates --reformat --quiet --warn
	$(FORMAT_CSS) --replace $(CSS)

browser: .venv/.dev
	$(BIN)/python -m tests.support.chromium

# Builds the container image with Docker, Podman or Buildah, and tries it. ARGS go to the build.
image: browser
	$(BIN)/python -m tests.image $(ARGS)

drill: .venv/.dev
	$(BIN)/python -m tests.drill $(ARGS)

simulate: .venv/.dev
	$(BIN)/python -m tests.simulation $(ARGS)

# Breaks the riskiest code in small ways, and lists each break that no test noticed.
mutate: .venv/.dev
	$(BIN)/mutmut run $(ARGS)
	$(BIN)/mutmut results

bench: .venv/.dev
	$(BIN)/python -m tests.bench $(ARGS)

screenshots: browser
	$(BIN)/python -m tests.screenshots

# Needs uv. The locks hold names and versions only.
LOCK := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
lock:
	$(LOCK) pyproject.toml --extra postgres -o requirements.lock
	$(LOCK) --group dev -c requirements.lock -o requirements-dev.lock

%/node_modules: %/package-lock.json
	npm ci --no-audit --no-fund --loglevel error --prefix $*
	touch $@

# A second Python would corrupt a .venv that another made. To change Pythons, delete .venv.
.venv/.runtime: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	[ -x $(BIN)/python ] || $(PYTHON) -m venv .venv
	$(INSTALL) -r requirements.lock
	$(INSTALL) --no-deps --editable .
	touch $@

.venv/.dev: requirements-dev.lock .venv/.runtime
	$(INSTALL) -r $<
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := $(VENV)/.installed
NOTEBOOKS := $(wildcard book/*/*.ipynb)
AFTER_BUILD := $(addprefix tests/book/test_,browser.py site.py jupyterlab.py figures.py pages.py copying.py)
PARALLEL := --numprocesses 2 --dist loadfile

# Notebook kernels must start from this environment, whatever kernels the user has registered.
export PATH := $(BIN):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1
# The notebooks and the tests share their long runs here. No run outlives a change to the code.
export FIRSTPASSAGE_CACHE := $(abspath .runs_cache)

.PHONY: book preview test lint unit nbval browser lowest newest laws notebooks lab bench model pin clean
.NOTPARALLEL:

book: $(READY)  ## run every notebook and build _build/html/index.html; warnings are errors
	rm -rf _build
	"$(BIN)/jupyter-book" build . --warningiserror --nitpick --keep-going

preview: export SAVED_OUTPUTS := 1
preview: book  ## build the book from its saved outputs, running nothing

test: lint book unit nbval browser  ## everything that CI checks

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache

# The two workers fill the cores, so further threads would only take turns or spin.
book unit nbval: export OPENBLAS_THREAD_TIMEOUT := 4
unit: export NUMBA_NUM_THREADS := 1
unit: $(READY)
	"$(BIN)/pytest" $(PARALLEL) $(addprefix --ignore ,$(AFTER_BUILD))

nbval: $(READY)  ## re-run the notebooks, and compare each output with the saved one
	"$(BIN)/pytest" $(PARALLEL) --nbval --nbval-current-env $(NOTEBOOKS)

browser: book  ## hold the saved figures to the book's, and read it and the notebooks in Chromium
	"$(BIN)/pytest" --numprocesses 2 --dist worksteal $(AFTER_BUILD)

# Test on the oldest versions that pyproject.toml allows, or on the newest, which a plain install
# gets. Either way only versions with wheels count.
lowest: RESOLUTION := lowest-direct
newest: RESOLUTION := highest
lowest newest: $(READY)
	"$(BIN)/pip" install --quiet uv
	"$(BIN)/uv" venv --quiet --clear --python "$(BIN)/python" .venv-$@
	"$(BIN)/uv" pip compile --quiet --python .venv-$@ --resolution $(RESOLUTION) \
		--only-binary :all: pyproject.toml \
		| "$(BIN)/uv" pip install --quiet --python .venv-$@ --requirement - --editable . \
		pytest pytest-xdist hypothesis mpmath QuantLib ipython "dask[distributed]"
	NUMBA_CACHE_DIR=.venv-$@/kernels .venv-$@/$(notdir $(BIN))/pytest $(PARALLEL) \
		--ignore tests/book --ignore tests/statistical --ignore tests/test_package.py \
		--ignore tests/test_outside_a_clone.py

laws: $(READY)  ## try the laws on fresh inputs
	"$(BIN)/pytest" --numprocesses 2 --hypothesis-profile long tests/laws

notebooks: $(READY)  ## refresh the saved outputs, and the numbers in the sentences
	"$(BIN)/jupyter" nbconvert --execute --inplace --ExecutePreprocessor.record_timing=False \
		--coalesce-streams $(NOTEBOOKS)
	"$(BIN)/python" book/_ext/quotes.py $(NOTEBOOKS)
	"$(BIN)/python" book/_ext/tidy.py $(NOTEBOOKS)
	"$(BIN)/python" book/_ext/picture.py

lab: $(READY)  ## open the notebooks in JupyterLab
	"$(BIN)/jupyter" lab book --LabApp.app_settings_dir="$(abspath binder)"

bench: $(READY)  ## time everything (Linux), and save benchmarks/results.json
	OPENBLAS_NUM_THREADS=1 "$(BIN)/python" benchmarks/run.py

model: $(READY)  ## fit the built-in model again
	"$(BIN)/firstpassage" calibrate data/sp_1981_2024.csv --pooled \
		--history sp_1981_2024 --save data/sp_pooled_2024.json

pin: $(READY)  ## resolve requirements.in again
	"$(BIN)/pip" install --quiet uv
	"$(BIN)/uv" pip compile --quiet --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make pin" --extra notebook pyproject.toml requirements.in -o requirements.txt

clean:
	rm -rf _build "$(FIRSTPASSAGE_CACHE)"

# Only wheels are taken, so that no library is built in silence. pip would compile the Python files
# on one core, and the libraries' own tests too.
$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 15) and "The pinned libraries need Python 3.11 to 3.15: try make PYTHON=python3.11")'
	$(PYTHON) -m venv "$(VENV)"
	"$(BIN)/pip" install --quiet --no-compile --only-binary :all: --requirement requirements.txt
	"$(BIN)/pip" install --quiet --no-deps --no-build-isolation --editable .
	-"$(BIN)/python" -m compileall -qq -j 0 -x '[/\\]tests[/\\]' "$(VENV)" src
	touch "$@"

PYTHON ?= python3
BIN := .venv/bin

.PHONY: standard reference cubic test lint docs benchmarks pins

cubic: .venv/run
	$(BIN)/python -m hcbench +sweep=cubic

test: .venv/dev
	$(BIN)/python -m pytest -q -n auto --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/dev
	$(BIN)/python -m mkdocs build --strict

REFERENCE_TABLES := ranking.md summary.md by_size.md endings.md tests.md
REFERENCE_FIGURES := profile_evaluations.png profile_time.png found_by_budget.png

# Rewrites the tables and figures that the README and the manual link to.
reference: .venv/run
	for name in cubic formulations; do \
		$(BIN)/python -m hcbench +sweep=$$name && mkdir -p results/reference/$$name && \
		cp $(addprefix results/$$name/report/tables/,$(REFERENCE_TABLES)) results/reference/$$name || exit; done
	cp $(addprefix results/cubic/report/figures/,$(REFERENCE_FIGURES)) results/reference/cubic
	cp results/formulations/report/figures/success_by_formulation.png results/reference/formulations

# Reruns the standard benchmark's reference, and redraws its leaderboard.
standard: .venv/run
	$(BIN)/python benchmarks/standard_reference.py
	$(BIN)/python benchmarks/reference_openings.py

# The other scripts in benchmarks/ need arguments, or rebuild data files.
BENCHMARKS ?= programs busy_machine
benchmarks: .venv/dev
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done

# Rewrites constraints.txt from the newest versions that pyproject.toml allows.
pins: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import platform, sys; sys.exit((sys.platform, platform.machine()) == ("darwin", "x86_64") and "Intel Macs are not supported, since our libraries have no wheels for them. On Apple silicon, use an arm64 Python.")'
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14) and "Python 3.11 to 3.14 is needed, not %d.%d. Choose one, as in: make PYTHON=python3.13" % sys.version_info[:2])'
	$(PYTHON) -m venv .venv

.venv/run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ .venv/run

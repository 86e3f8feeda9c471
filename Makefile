PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
RUNS := results/runs/release
QIBENCH := $(BIN)/qibench

.PHONY: demo test lint results setup

demo: $(READY)
	@$(QIBENCH) rotate --n 17

setup: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

test: $(READY)
	$(BIN)/python -m pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict qibench
	$(BIN)/lint-imports

# It times the engine, so run it on a quiet machine. No pixels of the images are copied.
results: $(READY)
	rm -rf $(RUNS)
	$(QIBENCH) speed --peers --rounds 31 --out $(RUNS)/speed
	$(QIBENCH) speed --operation rotate --rounds 31 --out $(RUNS)/speed
	$(QIBENCH) reproduce --out $(RUNS)/papers
	for name in sweep rotation long; do \
	    $(QIBENCH) run qibench-$$name --out $(RUNS)/qibench-$$name || exit; done
	$(QIBENCH) predict --kernel sn3 --kernel qibench --seeds 1000 --no-measure \
	    --format markdown > $(RUNS)/predicted.md
	$(BIN)/python tools/truth_curves.py results/truth
	$(QIBENCH) probe --out $(RUNS)/probe
	rm -rf results/plots results/measurements results/speed results/probe
	mkdir -p results/measurements results/speed results/probe
	cp $(RUNS)/probe/probe.* $(RUNS)/probe/*-bicubic.png results/probe/
	cp -R $(RUNS)/papers/claims.csv $(RUNS)/papers/claims.md $(RUNS)/papers/plots results/
	for run in $(RUNS)/papers/runs/* $(RUNS)/qibench-*; do \
	    cp $$run/measurements.csv results/measurements/$${run##*/}.csv && \
	    cp $$run/table.md results/measurements/$${run##*/}.md || exit; done
	cp $(RUNS)/predicted.md results/measurements/qibench-predicted.md
	cp $(RUNS)/speed/* results/speed/

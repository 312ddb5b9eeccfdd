RANKS ?= 2
CASE ?= cases/cts_weld.toml
OUT ?= out/$(basename $(notdir $(CASE)))
BIN := .venv/bin

.PHONY: run install test lint try-installs verify benchmark studies gallery docs figure-7 figure-14 figure-16 figure-17 figure-20

run: install
	$(BIN)/mpirun -n $(RANKS) $(BIN)/weldsim run $(CASE) -o $(OUT) --force

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt scripts/install.sh scripts/venv.sh
	bash scripts/install.sh
	touch $@

test: install
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

try-installs:
	bash scripts/try_installs.sh restrained_bar wheel git

verify: install
	$(BIN)/python -m pip install -q --disable-pip-version-check -c constraints.txt -e '.[viewers]'
	bash scripts/system.sh calculix
	bash scripts/system.sh chromium
	$(BIN)/pytest -q --record -m "verify or compares"

benchmark: install
	bash scripts/system.sh calculix
	$(BIN)/python benchmarks/run.py $(ONLY)

# Each draws what that figure of Shakeri, Shahani and Rans shows. They share one weld, and reuse the runs in out/studies.
figure-7 figure-14 figure-16 figure-17: install
	RANKS=$(RANKS) $(BIN)/python studies/cts.py $(@:figure-%=%)

figure-20: install
	RANKS=$(RANKS) $(BIN)/python studies/overload.py

studies: export RANKS := $(RANKS)
studies: install
	rm -rf out/studies
	$(BIN)/python studies/cts.py
	$(BIN)/python studies/clamps.py
	$(BIN)/python studies/lap.py
	$(BIN)/python studies/overload.py
	$(BIN)/python studies/overload.py --handbook
	$(BIN)/python studies/spot_u.py
	$(BIN)/python studies/estimates.py
	$(BIN)/python studies/picture.py
	$(BIN)/python studies/ltt_filler.py
	$(BIN)/python studies/macrograph.py
	$(BIN)/python studies/hardness.py
	$(BIN)/python studies/soft_zone.py
	$(BIN)/python studies/toe_life_order.py

# ONLY names the cases to draw. RUNS is a folder of finished runs, each under its case's name, which are not solved again.
gallery: install
	RANKS=$(RANKS) $(BIN)/python studies/gallery.py $(if $(RUNS),--runs $(RUNS)) $(ONLY)

docs: install
	$(BIN)/python scripts/case_reference.py > docs/reference/keys.md
	$(BIN)/python scripts/case_schema.py > docs/case.schema.json

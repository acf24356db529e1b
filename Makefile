# Everything uses the release profile, because each further profile would compile HiGHS again.
TARGET := $(or $(CARGO_TARGET_DIR),target)
PYTHON := $(TARGET)/venv/bin/python
PACKAGES := $(TARGET)/venv/installed
# Other people's data: PGLib, MATPOWER, the classic expansion cases and the large studies.
export GRIDPLAN_DATA ?= $(abspath ../shared/cases)

.PHONY: demo build test test-outside lint bench tools

demo: build
	@$(TARGET)/release/gridplan plan cases/peninsular

build: tools
	cargo build --release --locked

test: tools
	cargo test --release --locked

test-outside: tools
	cargo test --release --locked --test suite -- --ignored

lint: tools $(PACKAGES)
	cargo fmt --check
	cargo clippy --release --locked --all-targets -- -D warnings
	$(PYTHON) -m ruff check benches
	$(PYTHON) -m mypy --cache-dir $(TARGET)/mypy benches

# For some of the tables only: make bench ONLY="peninsular classics"
bench: build $(PACKAGES)
	$(PYTHON) benches/run.py $(TARGET)/release/gridplan $(ONLY)

tools:
	@bash scripts/install-tools

$(PACKAGES): benches/requirements.txt
	python3 -m venv $(TARGET)/venv
	$(PYTHON) -m pip install --quiet -r $<
	@touch $@

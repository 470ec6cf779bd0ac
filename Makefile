# Every target sets up what it needs, from a bare Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

UV := $(BIN)/uv
ALL_CORES := --numprocesses auto --dist worksteal

.PHONY: demo test lint docs bench test-checked test-hosts test-bmi-tools test-ewatercycle test-plugin test-oldest test-newest

$(VENV)/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# pyet's metadata refuses pandas 3, with which it works.
$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pip install --quiet --no-deps pyet
	touch $@

demo: $(VENV)/installed
	$(BIN)/bmi-hydro demo

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -q $(ALL_CORES)

# Every component again, in the build whose kernels check their indices.
test-checked: $(VENV)/installed-dev
	BMI_HYDRO_CHECK_BOUNDS=1 $(BIN)/python -m pytest -q $(ALL_CORES) tests/test_contract.py

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed-dev
	$(BIN)/mkdocs build --strict

bench: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks

# The hosts' pins conflict, so they have environments of their own. These need Python 3.11, 3.12 and 3.13.
test-hosts: test-bmi-tools test-ewatercycle test-plugin test-oldest test-newest

COMMA := ,
TESTERS := hypothesis pytest pytest-xdist

# $(call environment,PYTHON VERSION,REQUIREMENTS)
define environment
	python=$$(scripts/find-python $(1)) && $(UV) venv --quiet --clear --python "$$python" $(@D)
	$(UV) pip install --quiet --python $(@D) $(2)
	$(UV) pip install --quiet --python $(@D) --no-deps pyet
	touch $@
endef

# With gimli.units 0.4, bmi-tester skips its unit checks in silence.
.venv-bmi-tools/installed: pyproject.toml | $(VENV)/installed-dev
	$(call environment,3.11,--editable '.[grpc$(COMMA)pymt]' bmi-tester==0.5.10 gimli.units==0.3.4 $(TESTERS))

.venv-ewatercycle/installed: pyproject.toml | $(VENV)/installed-dev
	$(call environment,3.12,--build-constraints .ci/build-constraints.txt --editable '.[ewatercycle]' landlab $(TESTERS))

# pyarrow 26 needs numpy 2, but its metadata does not say so.
.venv-oldest/installed: pyproject.toml | $(VENV)/installed-dev
	$(call environment,3.11,--editable '.[test]' 'numpy==1.26.*' 'pyarrow<26')

.venv-newest/installed: pyproject.toml | $(VENV)/installed-dev
	$(call environment,3.13,--editable '.[test]')

test-bmi-tools: .venv-bmi-tools/installed
	$(<D)/bin/python -m pytest -q $(ALL_CORES) tests/hosts/test_with_bmi_tester.py \
		tests/hosts/test_with_grpc.py tests/hosts/test_with_model_metadata.py

test-ewatercycle: .venv-ewatercycle/installed
	$(<D)/bin/python -m pytest -q -rs tests/hosts/test_with_ewatercycle.py tests/hosts/test_with_landlab.py

test-oldest test-newest: test-%: .venv-%/installed
	$(<D)/bin/python -m pytest -q $(ALL_CORES)

# Always from nothing, with pip and wheels, as a plugin's users install it.
test-plugin:
	$(PYTHON) -m venv --clear .venv-plugin
	.venv-plugin/bin/python -m pip install --quiet . hypothesis
	.venv-plugin/bin/python -m pip install --quiet './plugins/example[test]'
	.venv-plugin/bin/python -m pytest -q tests/hosts/test_with_plugin.py plugins/example/tests

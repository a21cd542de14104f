# Tests that need a Python environment or system packages of their own.
.PHONY: test-lowest test-slurm test-image

LOWEST := build/lowest
# These two compare committed files with what today's pydantic and protoc write.
LOWEST_QUICK := \
	--deselect tests/model/test_json_schema.py::test_the_published_schema_is_valid_and_current \
	--deselect tests/service/wire/test_protos.py::test_the_generated_code_is_fresh
LOWEST_ON_RAY := \
	tests/runtime/ray/test_private_ray.py::test_eight_islands_on_one_cpu_keep_to_loopback_and_leave_nothing \
	tests/service/server/test_catalogue.py::test_entries_give_the_answer_of_minimize

# Under loopback-only, so that the trace of an older Ray cannot reach outside if it should fail.
test-lowest: export PATH := $(abspath $(LOWEST))/bin:$(PATH)
test-lowest: export PYTHONDONTWRITEBYTECODE :=
test-lowest: $(LOWEST)/.installed
	tests/loopback-only $(PYTEST) -m "not slow" $(LOWEST_QUICK)
	tests/loopback-only pytest -q -n 2 $(LOWEST_ON_RAY)

# Each lower bound in pyproject.toml, with its latest patch. Only what is imported gets compiled.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -nE '/^dependencies/,/^pandas/s/.*"([a-z0-9-]+)>=([0-9.]+).*/\1==\2.*/p' $< > $(LOWEST)/pins
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/pins --editable ".[pandas]" \
		attrs cma hypothesis ioh joblib jsonschema kubernetes-validate psutil pymoo pytest pytest-timeout \
		pytest-xdist scikit-image
	@touch $@

# Both need root on Debian, and install their packages.
test-slurm: $(VENV)/.installed-test
	$(call apt_install,slurmctld slurmd slurm-client munge iproute2 strace gcc \
		mpich libmpich-dev openmpi-bin libopenmpi-dev)
	tests/loopback-only pytest -q tests/system/test_slurm.py

test-image: $(VENV)/.installed-test
	$(call apt_install,buildah debootstrap iproute2)
	tests/system/build-image build/image
	IMAGE_STORAGE=$(abspath build/image) tests/loopback-only pytest -q tests/system/test_image.py

apt_install = dpkg --status $(1) >/dev/null 2>&1 || { apt-get update -qq && \
	DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(1); }

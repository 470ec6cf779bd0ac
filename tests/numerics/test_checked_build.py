"""With BMI_HYDRO_CHECK_BOUNDS=1 every kind of access out of range raises, and all others give the same bits."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).with_name("faulty_kernels.py")
FAULTS = {
    "load": "an index in front of a tile",
    "store": "an index in front of a tile",
    "short_store": "the tile of a store",
    "tile_start": "the start of a tile",
    "bundle_start": "the start of a tile",
    "gather": "a gathered index",
    "gather_tile": "the tile of a gather",
    "scratch_load": "an index into scratch",
    "scratch_store": "an index into scratch",
    "array": "index",
    "inlined": "index",
}


def run(setting, cache, *shifts):
    environment = {**os.environ, "BMI_HYDRO_CHECK_BOUNDS": setting, "NUMBA_CACHE_DIR": str(cache)}
    return subprocess.run([sys.executable, SCRIPT, *shifts], env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    """The normal build goes into the cache first, where the checked one must not take it for its own."""
    cache = tmp_path_factory.mktemp("cache")
    normal, checked = run("0", cache, "0"), run("1", cache, "0", "1")
    assert (normal.returncode, checked.returncode) == (0, 0), normal.stderr + checked.stderr
    return json.loads(normal.stdout), json.loads(checked.stdout), cache


@pytest.mark.parametrize("width", [1, 8])
@pytest.mark.parametrize("kind", FAULTS)
def test_one_step_out_of_range_is_caught(builds, kind, width):
    normal, checked, _ = builds
    case = f"{kind} {width}"
    assert checked["1"][case] == f"{FAULTS[kind]} is out of bounds"
    assert checked["0"][case] == normal["0"][case] and max(map(max, normal["0"][case])) >= 1


def test_each_build_has_its_own_cache_entries(builds):
    files = [path.read_bytes() for path in builds[2].rglob("*.access.*.nbc")]
    assert sorted(b"out of bounds" in content for content in files) == [False, False, True, True]


def test_a_mistyped_setting_never_passes_for_the_checked_build(tmp_path):
    assert "BMI_HYDRO_CHECK_BOUNDS is 'yes'. Set it to 1" in run("yes", tmp_path, "0").stderr

import json
import resource
import subprocess
import sys
import time
from hashlib import sha256

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bmi_hydro as bh
from tests.toys import Bucket, basin, rain


def test_netcdf_is_cf_and_records_its_origin(tmp_path):
    rain(ids=[1, 2]).to_netcdf(tmp_path / "rain.nc")
    text = "data: {d: rain.nc}\ncomponents: {land: 'tests.toys:Bucket'}\n"
    text += "output: {path: out/a.nc, every: 2d, variables: land.*}\n"
    (tmp_path / "a.yaml").write_text(text)
    tree = bh.run(tmp_path / "a.yaml")
    daily = bh.simulate(Bucket, rain(ids=[1, 2]), outputs="all")
    with xr.open_dataset(tmp_path / "out/a.nc", group="land") as land:
        np.testing.assert_allclose(land.runoff, daily.runoff.coarsen(time=2).mean(), rtol=1e-15)
        np.testing.assert_array_equal(land.store, daily.store[1::2])
        assert (land.time_bounds.diff("bounds") == np.timedelta64(2, "D")).all()
        assert land.runoff.attrs["units"] == "mm d-1"
    assert (tree.attrs["config"], tree.attrs["bmi_hydro_version"]) == (text, bh.__version__)
    assert json.loads(tree.attrs["input_sha256"]) == {
        "rain.nc": sha256((tmp_path / "rain.nc").read_bytes()).hexdigest()
    }
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["a.nc"]


def test_csv_keeps_every_digit_and_no_formula(tmp_path):
    config = {"data": {"d": rain(ids=["a", "b"])}, "components": {"=cmd": Bucket}, "output": {"ids": {"=cmd": "b"}}}
    tree = bh.run(config, output=tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv", dtype=str)
    assert list(table) == ["time", "'=cmd.runoff.b (mm d-1)"]
    np.testing.assert_array_equal(list(map(float, table.iloc[:, 1])), tree["=cmd"].runoff[:, 0])


def test_an_output_is_never_an_input(tmp_path):
    rain().to_netcdf(tmp_path / "rain.nc")
    (tmp_path / "link.nc").symlink_to(tmp_path / "rain.nc")
    with pytest.raises(bh.ConfigError, match="also an input"):
        bh.run({"model": Bucket, "forcing": str(tmp_path / "rain.nc")}, output=tmp_path / "link.nc")


def stop_half_way(share):
    if share > 0.5:
        raise KeyboardInterrupt


def test_a_failed_run_leaves_nothing_and_harms_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("bmi_hydro.coupling.windows.WINDOW_BYTES", 1)
    (tmp_path / "a.nc").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        bh.run(basin(), output=tmp_path / "a.nc", progress=stop_half_way)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_resuming_gives_the_same_bits_and_budget(tmp_path, monkeypatch):
    monkeypatch.setattr("bmi_hydro.coupling.windows.WINDOW_BYTES", 10_000)
    config = basin(output={"checkpoint_seconds": 0})
    whole, shares = bh.run(config, output=tmp_path / "whole.nc"), []
    with pytest.raises(KeyboardInterrupt):
        bh.run(config, output=tmp_path / "a.nc", progress=stop_half_way)
    with pytest.raises(bh.ConfigError, match="has changed"):
        bh.run({**config, "title": "other"}, output=tmp_path / "a.nc", resume=True)
    resumed = bh.run(config, output=tmp_path / "a.nc", resume=True, progress=shares.append)
    assert resumed.identical(whole)
    assert shares[0] > 0.5


@pytest.fixture
def long_run(tmp_path):
    weather = rain(40_000, freq="h").assign(temperature=("time", np.full(40_000, 4.0), {"units": "degC"}))
    weather.to_netcdf(tmp_path / "weather.nc")
    pd.DataFrame({"id": range(600), "area_km2": 5, "umax": np.linspace(40, 300, 600)}).to_csv(
        tmp_path / "cells.csv", index=False
    )
    (tmp_path / "a.yaml").write_text(
        "model: mordor_v1\nforcing: weather.nc\ncells: cells.csv\nlatitude: 45\n"
        "output: {path: a.nc, variables: mordor_v1.runoff, ids: {mordor_v1: [0, 599]}, checkpoint_seconds: 0}\n"
    )
    return [sys.executable, "-m", "bmi_hydro", "run", str(tmp_path / "a.yaml")]


def test_a_run_killed_at_random_resumes(tmp_path, long_run):
    expected = bh.run(tmp_path / "a.yaml")
    before, index = (tmp_path / "a.nc").read_bytes(), tmp_path / ".a.nc.resume/checkpoint.json"
    for delay in np.random.default_rng(0).uniform(0, 0.1, 3):
        last = index.stat().st_mtime_ns if index.exists() else 0
        with subprocess.Popen([*long_run, "--resume"]) as process:
            while process.poll() is None and (not index.exists() or index.stat().st_mtime_ns == last):
                time.sleep(0.002)
            time.sleep(delay)
            process.kill()
        assert process.returncode == -9
        assert (tmp_path / "a.nc").read_bytes() == before
    assert "Resumed from 200" in subprocess.check_output([*long_run, "--resume"], text=True)
    assert bh.open_output(tmp_path / "a.nc").identical(expected)


@pytest.mark.parametrize("limit", [300_000, 1_000_000])
def test_a_full_disk_is_a_message(tmp_path, long_run, limit):
    (tmp_path / "a.nc").write_text("earlier")

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    result = subprocess.run(long_run, preexec_fn=little_room, capture_output=True, text=True)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)
    assert "could not be written" in result.stderr
    assert (tmp_path / "a.nc").read_text() == "earlier"
    assert not list(tmp_path.glob(".*.partial"))

"""Every flag that a release offered is called, and does what it says."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from numpy.testing import assert_allclose

import bmi_hydro as bh
from benchmarks.validate_simpleflood import SEVERN, forcing_of, named
from bmi_hydro.numerics import thread_count
from bmi_hydro_simpleflood import recession, regionalize
from tests.toys import Pond

HERE = Path(__file__).parent
WORK = HERE / "version_1/work"
ARDECHE = HERE.parent / "simpleflood/ardeche_descriptors.csv"
OUTPUT = pytest.mark.parametrize("output", ["--output", "-o"])
# These need a cluster or a client: see tests/studies/test_study.py and tests/hosts/test_with_grpc.py.
ELSEWHERE = {("compare", "--scheduler"), ("serve", "--host"), ("serve", "--port")}
SPRING, SUMMER = ("2001-03-01", "2001-05-31"), ("2001-06-01", "2001-08-28")


@pytest.fixture
def do(cli, tmp_path):
    """Runs a command that must succeed, among the small stored inputs, and returns what it printed."""
    shutil.copytree(WORK, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.calibrated.npz", "tasks"))

    def run(*arguments):
        code, printed, complaints = cli(*arguments)
        assert code == 0, complaints
        return printed

    return run


def content(path):
    return yaml.safe_load(Path(path).read_text("utf-8"))


def test_every_pinned_flag_appears_in_a_test_of_its_command():
    tests = re.split(r"\n\n\n", Path(__file__).read_text("utf-8"))
    for command, flags in re.findall(r"^command (\S+): (.*)$", (HERE / "public_names.txt").read_text("utf-8"), re.M):
        own = "".join(test for test in tests if f'do("{command}"' in test).replace("@OUTPUT", '"--output" "-o"')
        missing = [flag for flag in flags.split() if f'"{flag}"' not in own and (command, flag) not in ELSEWHERE]
        assert not missing, f"Call {missing} of {command} here."


@OUTPUT
def test_calibrate_searches_as_told(do, output):
    search = ["--objective", "kge", "--optimizer", "ga", "--runs", 48, "--seed", 9]
    printed = do("calibrate", "de.yaml", output, "a/b.yaml", "--period", *SPRING, "--validation", *SUMMER, *search)
    fit = bh.calibrate("de.yaml", period=SPRING, objective="kge", optimizer="ga", runs=48, seed=9)
    assert content("a/b.yaml")["components"]["land"]["parameters"] == pytest.approx(fit.parameters["land"])
    assert "after 48 of 48 runs (ga, seed 9)" in printed and Path("a/b.html").exists()
    fitted, validated = json.loads(bh.run("a/b.yaml").attrs["scores"])
    assert (fitted["dates"], validated["dates"]) == (" to ".join(SPRING), " to ".join(SUMMER))
    assert fitted["kge"] == pytest.approx(1 - fit.loss)


def test_calibrate_splits_the_sample(do):
    do("calibrate", "de.yaml", "--split-sample", "--period", *SPRING, "--validation", *SUMMER, "--runs", 16)
    fitted = [json.loads(bh.run(f"de.calibrated.{fold}.yaml").attrs["scores"])[0]["dates"] for fold in (1, 2)]
    assert fitted == [" to ".join(SPRING), " to ".join(SUMMER)]


def test_calibrate_resumes_only_when_told(do, cli):
    do("calibrate", "de.yaml", "--runs", 32)
    do("calibrate", "de.yaml", "--runs", 48, "--resume")
    whole = bh.calibrate("de.yaml", runs=48).parameters["land"]
    assert content("de.calibrated.yaml")["components"]["land"]["parameters"] == pytest.approx(whole)
    assert cli("calibrate", "de.yaml", "--objective", "kge", "--resume")[0] == 2
    do("calibrate", "de.yaml", "--objective", "kge", "--runs", 16)


@OUTPUT
def test_run_writes_where_told_and_resumes(do, output):
    assert "Resumed" not in do("run", "loop.yaml", output, "a/b.csv")
    assert not Path("loop.nc").exists()
    assert "Resumed from 2001-01-25" in do("run", "loop.yaml", "--resume")
    whole = pd.read_csv("a/b.csv").filter(like="river.discharge")
    assert_allclose(bh.open_output("loop.nc")["river"]["discharge"], whole, rtol=1e-9)


@OUTPUT
def test_report_writes_where_told(do, output):
    do("report", "de.yaml", output, "a/b.html")
    assert "marrmot_hymod" in Path("a/b.html").read_text("utf-8") and not Path("out").exists()


class Watched(Pond):
    """Notes the threads that it may use."""

    allowed = set()  # noqa: RUF012

    def advance(self, block):
        self.allowed.add(thread_count())
        super().advance(block)


def test_threads_reach_the_model(do, monkeypatch):
    monkeypatch.setenv("BMI_HYDRO_THREADS", "5")
    monkeypatch.setattr("tests.toys.Watched", Watched, raising=False)
    config = {
        "data": {"gauge": "gauge.csv"},
        "components": {"pond": {"model": "tests.toys:Watched", "inputs": {"lateral_inflow": "gauge.discharge"}}},
        "observations": {"pond.discharge": "gauge.discharge"},
        "calibration": {"runs": 8, "population": 8},
    }
    Path("pond.yaml").write_text(yaml.safe_dump(config), "utf-8")
    for command in (
        lambda: do("run", "pond.yaml", "--threads", 3),
        lambda: do("report", "pond.yaml", "--threads", 3),
        lambda: do("calibrate", "pond.yaml", "--threads", 3),
        lambda: do("explore", "pond.yaml", "--threads", 3),
    ):
        Watched.allowed.clear()
        command()
        assert Watched.allowed - {1} == {3}  # a job on one of the threads starts no others


@OUTPUT
def test_explore_samples_as_told(do, output):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        do("explore", "de.yaml", output, f"{name}.csv", "--runs", 20, "--seed", seed)
    a, b, c = (pd.read_csv(f"{name}.csv") for name in "abc")
    assert len(a) == 20 and a.equals(b) and not np.isin(a["loss"], c["loss"]).any()


def test_explore_ranks_by_sobol_indices(do):
    assert "Sobol indices" in do("explore", "de.yaml", "--sobol", "--runs", 500)
    names = pd.read_csv("out/de.sobol.csv").iloc[:, 0]
    assert {name.rpartition(".")[2] for name in names} == {"smax", "b", "a", "kf", "ks"}


def test_check_prints_the_schema(do):
    assert {"components", "data", "calibration"} <= json.loads(do("check", "--schema"))["properties"].keys()


def test_inspect_reads_with_options(do):
    assert "2001-01-01 to 2001-08-28" in do("inspect", "basin.csv")
    assert "2000-12-31 to 2001-08-27" in do("inspect", "basin.csv", "--with", "stamp: end")


@OUTPUT
def test_compare_writes_where_told_with_its_workers(do, cli, output):
    assert "4 tasks: 0 done earlier" in do("compare", "study_halves.yaml", output, "there", "--workers", 1)
    assert len(pd.read_csv("there/scores.csv")) == 8 and not Path("study_halves/scores.csv").exists()
    code, _, complaint = cli("compare", "study_halves.yaml", "--workers", 0)
    assert code == 2 and "workers" in complaint


@pytest.fixture
def nested(do):
    """Gauges on the delineated basin, below cells that lose 70 % and 20 % of their water to the aquifer."""
    cells = pd.read_csv("delineated/cells.csv", dtype={"basin": str, "reach": "Int64"})
    cells.rename(columns={"basin": "district"}).to_csv("districts.csv", index=False)
    shares = {"by": "district", "values": {"007": 0.7, "low": 0.2}}
    transfer = {"model": "modcou_iso", "cells": "districts.csv", "step": "1d"}
    config = {
        "time": {"end": "2001-02-28"},
        "data": {"basin": "basin.csv"},
        "components": {
            "transfer": {**transfer, "parameters": {"drainage_share": 1, "aquifer_share": shares}},
            "river": {"model": "muskingum", "network": "delineated/reaches.csv", "from": "transfer", "step": "1d"},
        },
    }
    gauges = pd.read_csv("delineated/gauges.csv", dtype={"id": str})
    flow = bh.run(config)["river"]["discharge"].sel(reach=gauges["reach"].to_numpy())
    flow.to_pandas().set_axis(gauges["id"], axis=1).to_csv("flows.csv")
    del config["components"]["transfer"]["parameters"]["aquifer_share"]
    config["data"]["gauges"] = {"path": "flows.csv", "variable": "discharge", "units": {"discharge": "m3/s"}}
    config["observations"] = {"river.discharge": "gauges.discharge"}
    Path("nested.yaml").write_text(yaml.safe_dump(config), "utf-8")


@OUTPUT
def test_calibrate_nested_searches_as_told(do, nested, output):
    def shares(*flags):
        do("calibrate-nested", "nested.yaml", output, "a.yaml", "--stage", "aquifer_share", "--by", "district", *flags)
        found = content("a.yaml")["components"]["transfer"]["parameters"]["aquifer_share"]
        assert found["by"] == "district"
        return found["values"]

    assert shares("--method", "downstream", "--runs", 160) == pytest.approx({"007": 0.7, "low": 0.2}, abs=0.01)
    mean = pd.read_csv("districts.csv")["district"].map({"007": 0.7, "low": 0.2}).mean()
    assert shares("--method", "uniform", "--runs", 100) == pytest.approx({"007": 0.7, "low": mean}, abs=0.02)
    few = shares("--runs", 8, "--seed", 1)
    assert shares("--runs", 8, "--seed", 1) == few != shares("--runs", 8, "--seed", 2)
    assert few != shares("--runs", 9, "--seed", 1)


@pytest.fixture
def codes(do):
    """Five rows of eight 1 km cells. The sides drain straight to the middle row, which runs west."""
    return xr.load_dataarray("dem.nc").copy(data=np.repeat([[2], [2], [4], [8], [8]], 8, axis=1))


@OUTPUT
def test_delineate_cuts_as_told(do, cli, codes, output):
    codes.rename("flow").to_netcdf("flow.nc")
    valley = ["flow.nc", "--directions", "ldd", "--crs", "EPSG:2154"]

    def tables(*flags):
        do("delineate", *valley, output, "there", "--overwrite", *flags)
        return {path.stem: pd.read_csv(path) for path in Path("there").iterdir()}

    usual = tables()
    assert_allclose(usual["cells"]["latitude"], 46.52, atol=0.03)
    assert (usual["cells"]["reach"].count(), len(usual["reaches"]), len(usual["columns"])) == (7, 1, 1)
    assert tables("--river-km2", 30)["cells"]["reach"].count() == 3
    assert len(tables("--reach-km", 1)["reaches"]) == 7
    assert list(tables("--column-km", 4)["columns"]["area_km2"]) == [16, 16, 4, 4]
    assert tables("--mean-runoff", 2)["reaches"]["mean_discharge"].item() == pytest.approx(2 * 40 / 86.4, rel=1e-5)
    assert list(tables("--gauges", "stations.csv")["gauges"]["area_km2"]) == [40, 20]
    assert cli("delineate", *valley, output, "there")[0] == 2
    Path("far.csv").write_text("id,x,y\nfar,700500,6604500\n")
    assert cli("delineate", *valley, "--gauges", "far.csv")[0] == 2
    assert tables("--gauges", "far.csv", "--snap-km", 2.1)["gauges"]["moved_m"].item() == 2000


def test_delineate_takes_directions_and_a_forcing_grid(do, codes):
    heights = xr.load_dataarray("dem.nc")
    xr.Dataset({"other": 0 * codes, "flow": codes}).to_netcdf("maps.nc")
    rain = heights.coarsen(x=4).mean().expand_dims(time=pd.date_range("2001", periods=3))
    rain.assign_attrs(units="mm d-1").to_dataset(name="precipitation").to_netcdf("rain.nc")
    flags = ["--directions", "ldd", "--variable", "flow", "--dem", "dem.nc", "--forcing", "rain.nc"]
    do("delineate", "maps.nc", "--crs", "EPSG:2154", *flags)
    cells = pd.read_csv("basin/cells.csv")
    assert cells["upstream_area_km2"].max() == 40 and list(cells["elevation"]) == list(heights.values.ravel())
    assert set(pd.read_csv("basin/forcing_weights.csv")["source"]) == set(range(10))


def test_rapid_writes_where_told(do):
    for name, text in {"connect": "1,2,0,0\n2,0,1,1", "ids": "1\n2", "k": "900\n900", "x": "0.1\n0.1"}.items():
        Path(f"{name}.csv").write_text(f"{text}\n")
    xr.Dataset({"m3_riv": (("time", "rivid"), np.full((24, 2), 3600.0))}).to_netcdf("m3.nc")
    Path("namelist").write_text(
        "&NL_namelist\nIS_opt_run = 1\nZS_TauM = 86400\nZS_dtM = 86400\nZS_TauR = 3600\nZS_dtR = 900\n"
        "IS_riv_tot = 2\nIS_riv_bas = 2\nrapid_connect_file = 'connect.csv'\nriv_bas_id_file = 'ids.csv'\n"
        "k_file = 'k.csv'\nx_file = 'x.csv'\nVlat_file = 'm3.nc'\nQout_file = 'Qout.nc'\n/\n"
    )
    do("rapid", "namelist", "--output-folder", "there")
    assert_allclose(xr.load_dataset("there/Qout.nc", decode_times=False)["Qout"][-1], [1, 2], rtol=1e-6)
    assert not Path("Qout.nc").exists()


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """A year of hourly flow at two gauges, of which the second has twice the first's."""
    rng, hours = np.random.default_rng(3), np.arange(8760)
    rain = np.repeat(rng.random(730) < 0.1, 12) * rng.exponential(2.5, 8760)
    data = forcing_of(rain, 0.15 * (abs(hours % 24 - 12) < 6))
    runoff = bh.simulate("simpleflood", data, named(SEVERN), {"Q": 0.2}).runoff.values
    flow = xr.DataArray(np.outer(runoff, [50, 100]) / 86.4, {"time": data.time.values, "gauge": [1, 2]})
    path = tmp_path_factory.mktemp("recession") / "record.nc"
    for rate in data.data_vars.values():
        rate.attrs["units"] = "mm d-1"
    data.assign(discharge=flow.assign_attrs(units="m3 s-1")).to_netcdf(path)
    return path


@pytest.mark.parametrize(
    ("flags", "options", "reading"),
    [
        (["--gauge", 2], {"gauge": "2"}, {}),
        (["--area-km2", 40], {"area_km2": 40}, {}),
        (["--hours", 20, 5], {"hours": (20, 5)}, {}),
        (["--months", 2, 11], {"months": (2, 11)}, {}),
        (["--max-pet", 0], {"max_pet": 0}, {}),
        (["--dry-before", "24h"], {"dry_before": "24h"}, {}),
        (["--dry-after", "24h"], {"dry_after": "24h"}, {}),
        (["--min-flow", 0.1], {"min_flow": 0.1}, {}),
        (["--power-law"], {"power_law": True}, {}),
        (["--with", "stamp: end"], {}, {"stamp": "end"}),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_recession_fits_as_told(do, record, flags, options, reading):
    usual = {"gauge": "1", "area_km2": 50}
    printed = do("recession", record, "--gauge", 1, "--area-km2", 50, "--report", "page.html", *flags)
    fit = recession(bh.read(record, **reading), **usual | options)
    found = yaml.safe_load(re.search("^parameters:.*", printed, re.M)[0])["parameters"]
    assert found == pytest.approx(fit.parameters, abs=5.1e-5) and f"{len(fit.pairs):,} steps" in printed
    assert found != pytest.approx(recession(bh.read(record), **usual).parameters, abs=5.1e-5)
    assert fit.selection in Path("page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (["--parameters", "c1,c2"], {"parameters": ["c1", "c2"]}),
        (["--active", "c1,c2,pavg"], {"active": ["c1", "c2", "pavg"]}),
        (["--categorical", "strahler"], {"categorical": ["strahler"]}),
        (["--ignore", "slope"], {"ignore": ["slope"]}),
        (["--dimensions", 1], {"dimensions": 1}),
        (["--clusters", 3], {"clusters": 3}),
        (["--by", "altitude"], {"by": "altitude"}),
        (["--where", "period=low_vegetation"], {"where": {"period": "low_vegetation"}}),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_regionalize_groups_as_told(do, flags, options):
    usual = do("regionalize", ARDECHE, "--report", "page.html")
    printed, result = do("regionalize", ARDECHE, "--report", "page.html", *flags), regionalize(ARDECHE, **options)
    assert printed != usual and f"Active: {', '.join(result.active)}." in printed
    numbers = [*(f"{p:.7g}" for p in result.tests["p"]), *map(str, result.classes.round(4).to_numpy().ravel())]
    assert set(numbers) <= set(printed.split()) and result.by in Path("page.html").read_text("utf-8")


@OUTPUT
def test_regionalize_writes_where_told(do, output):
    Path("units.csv").write_text("id,geology\n1,granite\n")
    do("regionalize", ARDECHE, "units.csv", output, "a.csv", "--report", "a.html", "--where", "period=low_vegetation")
    assert pd.read_csv("a.csv")["c1"].item() == pytest.approx((-3.74 - 3.71) / 2)

"""RAPID's own files: the stored runs of both programs, and a small case with every option."""

import shutil

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import bmi_hydro as bh
from bmi_hydro.errors import ConfigError, HydroError
from bmi_hydro_routing.command import rapid
from bmi_hydro_routing.rapid import read_case, read_network, run_case
from bmi_hydro_routing.rapid.namelist import parse_namelist
from tests.routing.cases import inflow, route


def stored(path, name="Qout"):
    with netCDF4.Dataset(path) as file:
        return np.ma.filled(file[name][:], 0)


def test_england_matches_fortran_rapid(shared, tmp_path, capsys):
    folder = shared / "data/rapid/england"
    rapid(folder / "rapid_namelist", tmp_path)
    assert f"Wrote Qout to {tmp_path / 'Qout.nc'}" in capsys.readouterr().out
    reference = folder / "Qout_nasa_lis_3hr_20020830.nc"
    assert_array_equal(stored(tmp_path / "Qout.nc", "rivid"), stored(reference, "rivid"))
    assert_allclose(stored(tmp_path / "Qout.nc"), stored(reference), rtol=0, atol=5e-5)

    names = {"connectivity": "rapid_connect", "k": "k", "x": "x", "coordinates": "comid_lat_lon_z"}
    files = {key: folder / f"{name}.csv" for key, name in names.items()}
    network = read_network(**files)
    volumes = stored(folder / "m3_nasa_lis_3hr_20020830.nc", "m3_riv").astype(float)
    result = route("muskingum", inflow(volumes / 10800, network.id.values, "3h"), None, rapid_files=files)
    error = np.abs(result.discharge.sel(reach=stored(reference, "rivid")).values - stored(reference)).max()
    print(f"england: {error:.1e} m3/s")
    assert error < 5e-5 and network.latitude[0] == pytest.approx(52.342532)


@pytest.mark.parametrize(
    "config", ["england_rapid2/nml.yml", "sandbox/nml_Sandbox_OL.yml", "sandbox/nml_Sandbox_TR.yml"]
)
def test_rapid2_cases(config, shared, tmp_path):
    path = shared / "data/rapid" / config
    run_case(case := read_case(path, tmp_path))
    for kind, tolerance in (("Qout", {"rtol": 2e-7}), ("Qfinal", {"rtol": 0, "atol": 1e-11})):
        ours, theirs = case.outputs[kind], path.with_name(f"expected_{case.outputs[kind].name}")
        print(f"{config}, {kind}: {np.abs(stored(ours) - stored(theirs)).max():.1e} m3/s")
        assert_allclose(stored(ours), stored(theirs), **tolerance)
        assert stored(ours).dtype == stored(theirs).dtype
        for name in ("rivid", "time", "lon", "lat", *["time_bnds"] * (kind == "Qout")):
            assert_array_equal(stored(ours, name), stored(theirs, name))


def test_a_weight_table_is_a_link(shared):
    folder = shared / "data/rapid/weight_table"
    network = read_network(folder / "rapid_connect.csv").assign(downstream_id=0, k_s=5400.0, muskingum_x=0.0)
    links = [{"from": f"lis.{name}", "weights": str(folder / "weight_lis.csv")} for name in ("Qs_inst", "Qsb_inst")]
    river = {"model": "muskingum", "network": network, "step": "3h", "routing_step": "3h"}
    result = bh.run(
        {
            "data": {"lis": {"path": str(folder / "lis_runoff_20110121.nc")}},
            "components": {"river": {**river, "inputs": {"lateral_inflow": links}}},
            "output": {"variables": ["river.instantaneous_discharge"]},
        }
    )
    # With k half the step and x = 0, a reach ends each step at its inflow.
    volumes = result["river"].instantaneous_discharge * 10800
    expected = stored(folder / "m3_riv_bas_nasa_lis_3hr_20110121to20110121.nc", "m3_riv")
    print(f"weight table: {np.abs(volumes.values / expected - 1)[expected > 0].max():.1e}")
    assert_allclose(volumes, expected, rtol=2e-7)


FILES = {
    "connect.csv": "50,0,2,30,40\n10,30,0,0,0\n20,30,0,0,0\n30,50,2,10,20\n40,50,0,0,0\n",
    "basin.csv": "10\n20\n30\n40\n50\n",
    "k.csv": "9000\n" * 5,
    "x.csv": "0.25\n" * 5,
}
KEYS = {
    "IS_opt_run": 1,
    "ZS_TauM": 7200,
    "ZS_dtM": 3600,
    "ZS_TauR": 1800,
    "ZS_dtR": 900,
    "IS_riv_tot": 5,
    "IS_riv_bas": 5,
    "rapid_connect_file": "'connect.csv'",
    "riv_bas_id_file": "'basin.csv'",
    "k_file": "'k.csv'",
    "x_file": "'x.csv'",
    "Vlat_file": "'m3.nc'",
    "Qout_file": "'Qout.nc'",
    "dam_file": "''",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs five reaches with 1 m3/s each, after changes to the files and to the namelist."""
    monkeypatch.chdir(tmp_path)

    def run(files=(), volumes=None, rivid=None, **keys):
        for name, text in (FILES | dict(files)).items():
            (tmp_path / name).write_text(text, newline="")
        volumes = np.full((4, 5), 1800.0) if volumes is None else volumes
        xr.Dataset({"m3_riv": (("time", "rivid"), volumes)}, {"rivid": rivid} if rivid else {}).to_netcdf("m3.nc")
        lines = [f"{key} = {value}" for key, value in (KEYS | keys).items()]
        (tmp_path / "namelist").write_text("\n".join(["&NL_namelist", *lines, "/"]))
        assert run_case(read_case("namelist")).balance.relative_residual < 1e-12
        return stored("Qout.nc")

    return run


def test_output_follows_the_basin_and_a_restart_the_domain(run):
    whole = run(BS_opt_V=".true.", V_file="'V.nc'")
    assert_array_equal(whole[0], [0.0625, 0.0625, 0.03125, 0.0625, 0.0390625])
    assert stored("V.nc", "V")[0, 2] == 9000 * (0.25 * (0.125 + 1) + 0.75 * 0.03125)
    run(ZS_TauM=1800, ZS_dtM=1800, BS_opt_Qfinal=".true.", Qfinal_file="'final.nc'")
    state = stored("final.nc")[0]
    assert_array_equal(state, [0.166015625, 0.234375, 0.234375, 0.15625, 0.234375])
    assert_array_equal(run(BS_opt_Qinit="T", Qinit_file="'final.nc'")[:3], whole[1:])
    as_text = {"q.csv": "\r\n".join(map(str, state))}
    assert_array_equal(run(as_text, BS_opt_Qinit="T", Qinit_file="'q.csv'")[:3], whole[1:])
    assert_array_equal(run({"basin.csv": "30\n20\n10\n"}, IS_riv_bas=3), whole[:, [2, 1, 0]])


def test_inflow_with_ids_is_joined_by_them(run):
    volumes = np.arange(20.0).reshape(4, 5)
    assert_array_equal(run(volumes=volumes[:, ::-1], rivid=[40, 30, 20, 10, 50]), run(volumes=volumes))


def test_an_imposed_flow_enters_below_its_reach(run):
    files = {"tot.csv": "40\n30\n", "use.csv": "30\n", "for.csv": "99,7\n99,3\n"}
    keys = {"for_tot_id_file": "'tot.csv'", "for_use_id_file": "'use.csv'", "Qfor_file": "'for.csv'"}
    forced = run(files, BS_opt_for=".true.", IS_for_tot=2, IS_for_use=1, ZS_dtF=3600, **keys)
    assert_array_equal(forced[:, :4], run()[:, :4])
    volumes = np.full((4, 5), 1800.0)
    volumes[:, 0] += 1800 * np.array([7, 7, 3, 3])
    assert_array_equal(forced[:, 3:], run({"basin.csv": "40\n50\n"}, volumes, IS_riv_bas=2))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"BS_opt_dam": ".true."}, r"line 16: BS_opt_dam \(dams\) is not supported"),
        ({"BS_opt_Qint": ".true."}, "Did you mean 'BS_opt_Qinit'"),
        ({"IS_opt_run": 2}, "IS_opt_run must be 1"),
        ({"ZS_dtR": 700}, "ZS_TauR must be a multiple of ZS_dtR"),
        ({"ZS_TauM": 36000}, "has 4 records, but the run needs 20"),
        ({"IS_riv_tot": 4}, "IS_riv_tot must be 5"),
        ({"k_file": "/data/k.csv"}, "value of k_file cannot be read"),
        ({"Qout_file": "'./m3.nc'"}, "would overwrite .*m3.nc, which is an input"),
        ({"BS_opt_Qfinal": "T", "Qfinal_file": "'Qout.nc'"}, "which is Qout"),
        ({"files": {"k.csv": "9000\n" * 4}}, "None is left for 40"),
        ({"files": {"k.csv": "9000,5\n" * 5}}, "line 1 has 2 values"),
        ({"files": {"k.csv": "9000\n" * 4 + "0"}}, r"ids 40\) must be above 0"),
        ({"files": {"basin.csv": "10\n20\n30\n40\n60\n"}}, "lacks the ids 60"),
        ({"files": {"connect.csv": FILES["connect.csv"].replace("2,30,40", "2,30,10")}}, "where 10, 40 drain"),
        ({"files": {"connect.csv": FILES["connect.csv"].replace("50,0,", "50,10,")}}, "cycle: 50 -> 10 -> 30 -> 50"),
        ({"files": {"basin.csv": "10.000\n"}}, "'10.000' is not a whole number"),
        ({"rivid": [50, 10, 20, 30, 41]}, "m3.nc lacks the ids 40"),
        ({"volumes": np.where(np.arange(20).reshape(4, 5) == 16, np.nan, 1)}, "record 4 of m3_riv has no value for 10"),
    ],
)
def test_a_faulty_case_is_refused_and_harms_nothing(run, tmp_path, change, message):
    earlier = run()
    with pytest.raises(HydroError, match=message):
        run(**change)
    assert_array_equal(stored("Qout.nc"), earlier)
    assert not list(tmp_path.glob(".*"))


def test_rapid2_assimilation_is_refused_by_name(tmp_path):
    (tmp_path / "nml.yml").write_text("IS_dtR: 900\nQob_ncf: observed.nc\n")
    with pytest.raises(ConfigError, match="Qob_ncf .* not supported"):
        read_case(tmp_path / "nml.yml")


def test_an_inflow_file_that_is_cut_short_is_refused(shared, tmp_path):
    folder = shutil.copytree(shared / "data/rapid/england", tmp_path / "case", copy_function=shutil.copyfile)
    path = folder / "m3_nasa_lis_3hr_20020830.nc"
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(HydroError, match="cut short"):
        run_case(read_case(folder / "rapid_namelist", tmp_path))


texts = st.text(st.characters(exclude_characters="\n", codec="utf-8"), max_size=12).map(str.rstrip)
values = st.booleans() | st.floats(allow_nan=False, allow_infinity=False) | texts


@given(st.dictionaries(st.from_regex(r"[a-z][a-z0-9_]{0,8}", fullmatch=True), values), st.randoms())
def test_a_namelist_reads_back_however_it_is_spelled(items, rng):
    def spelled(value):
        if isinstance(value, bool):
            return rng.choice([".true.", "T", ".TRUE.", ".t."] if value else [".false.", "F", ".False."])
        if isinstance(value, float):
            return rng.choice([repr(value), f"{value:.17e}".replace("e", "D")])
        quote = rng.choice("'\"")
        return quote + value.replace(quote, 2 * quote) + quote

    gaps = ["\n", ", ", " ", " ! it's a = 1 / remark\n", ",\n\n\t"]
    body = "".join(
        rng.choice([key, key.upper()]) + rng.choice(["=", " = ", "\t=\n"]) + spelled(value) + rng.choice(gaps)
        for key, value in items.items()
    )
    parsed = parse_namelist(f"! title\n &NL_namelist\n{body}{rng.choice(['/', '&END'])}\nnotes", "file")
    assert {key: item.value for key, item in parsed.items()} == items


@given(st.text("ab1.=,/!'\"&\n -", max_size=30))
def test_any_text_is_parsed_or_refused_by_name(text):
    try:
        items = parse_namelist(f"&NL\n{text}", "file")
    except ConfigError as error:
        assert str(error).startswith("file")
    else:
        assert all(item.key in f"&NL\n{text}".split("\n")[item.line - 1] for item in items.values())


@pytest.mark.filterwarnings("error::bmi_hydro.errors.HydroWarning")
def test_a_point_in_k_may_mark_thousands(tmp_path):
    links, k = tmp_path / "connect.csv", tmp_path / "k.csv"
    links.write_text("1,2,0,0\n2,0,1,1\n")
    k.write_text("3.000\n950\n")
    with pytest.warns(bh.errors.HydroWarning, match=r"write 3000\. If not, write 3\.0000"):
        read_network(links, k)
    for text, first in (("3000\n950", 3000), ("3.0000\n950", 3), ("300.000\n9500.000", 300)):
        k.write_text(text)
        assert read_network(links, k).k_s[0] == first

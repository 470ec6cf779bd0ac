"""ardeche_descriptors.csv is Table 3 of Adamovic et al. (2016)."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bmi_hydro as bh
from benchmarks.validate_simpleflood import storms
from bmi_hydro.cli import main
from bmi_hydro_simpleflood import regionalize

ARDECHE = Path(__file__).with_name("ardeche_descriptors.csv")
TABLE_4 = {
    **{"c1": (0.86, -0.39), "c2": (0.87, -0.35), "c3": (0.37, 0.87), "runoff_coefficient": (-0.87, -0.38)},
    **{"pavg": (-0.89, 0.20), "pet_over_p": (0.93, 0.18), "area": (-0.14, 0.12), "altitude": (-0.61, 0.63)},
    **{"strahler": (-0.04, 0.13), "slope": (-0.43, 0.40), "dd": (-0.60, 0.64), "length": (-0.30, 0.31)},
}


@pytest.fixture
def gauged():
    return pd.read_csv(ARDECHE)


def test_the_papers_figures():
    result = regionalize(ARDECHE)
    np.testing.assert_allclose(result.variance.iloc[:2], [0.673, 0.209], atol=5e-4)
    np.testing.assert_allclose(result.correlations.loc[list(TABLE_4), [1, 2]], list(TABLE_4.values()), atol=0.01)
    assert result.correlation_ratios.loc["geology", 2] == pytest.approx(0.44, abs=0.005)
    assert (result.clusters.max(), result.by) == (4, "geology")
    assert result.tests.p["geology"] == pytest.approx(0.01058961, abs=5e-9)


def test_numbers_are_tested_by_analysis_of_variance(gauged):
    result = regionalize(gauged)
    groups = [values for _, values in gauged.slope.groupby(result.clusters.to_numpy())]
    assert result.tests.p["slope"] == pytest.approx(stats.f_oneway(*groups).pvalue)


def test_each_mixed_dimension_has_the_inertia_of_its_links_to_the_variables(gauged):
    numbers, classes = ["c1", "c2", "pavg"], ["geology", "period"]
    result = regionalize(gauged, active=numbers + classes, dimensions=7)
    links = (result.correlations.loc[numbers] ** 2).sum() + result.correlation_ratios.loc[classes].sum()
    np.testing.assert_allclose(links, result.coordinates.var(ddof=0))
    np.testing.assert_allclose(links, result.variance * (3 + 2 + 2))


def test_supplementary_variables_do_not_move_the_dimensions(gauged):
    fewer = regionalize(gauged, ignore=["altitude", "land_use"])
    np.testing.assert_array_equal(fewer.coordinates, regionalize(gauged).coordinates)


def test_assigned_parameters_run_as_columns_and_by_class(gauged):
    units = pd.DataFrame({"id": [1, 2, 3], "geology": ["limestones", "granite", "schists"]})
    result = regionalize(gauged, units, where={"period": "low_vegetation"})
    np.testing.assert_allclose(result.assigned.c1, [-3.31, (-3.74 - 3.71) / 2, (-4.08 - 3.8) / 2])
    by_column = bh.simulate("simpleflood", storms(1, 9), cells=result.assigned)
    assert by_column.equals(bh.simulate("simpleflood", storms(1, 9), result.parameters, cells=units))


def test_a_quantitative_descriptor_leads_to_the_nearest_cluster_in_its_own_unit():
    rng, height = np.random.default_rng(0), np.repeat([200.0, 900.0, 1600.0], 6)
    gauged = pd.DataFrame({name: height / 1000 + rng.normal(0, 0.01, 18) for name in ("c1", "c2", "c3")})
    gauged = gauged.assign(**{"altitude (m)": height + rng.normal(0, 30, 18), "soil": ["sand", "clay"] * 9})
    result = regionalize(gauged, {"altitude (km)": [1.5, 0.1], "soil": ["sand", "sand"]})
    np.testing.assert_allclose(result.assigned.c1, [1.6, 0.2], atol=0.02)


def test_spellings_of_a_class_are_one_class_but_codes_stay_apart(gauged):
    retyped = gauged.replace("CM", "C")
    retyped.loc[[0, 2], "geology"] = "Granite.", "\uff47ranites"
    pd.testing.assert_frame_equal(regionalize(retyped).tests, regionalize(gauged).tests)


def test_a_descriptor_that_explains_nothing_is_flagged(gauged):
    with pytest.warns(bh.HydroWarning, match="land_use does not explain"):
        regionalize(gauged, by="land_use")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.head(3), {}, "needs 5"),
        (lambda t: t.drop(columns="c2"), {}, "needs a column 'c2'"),
        (lambda t: t.assign(slope=t.slope.mask(t.index == 3)), {}, "row 4: 'slope' has no value"),
        (lambda t: t.assign(slope=t.slope.astype(str).mask(t.index == 3, "1O.5")), {}, "row 4, column 'slope'"),
        (lambda t: t, {"ungauged": {"geology": ["basalt"]}}, "no gauged catchment has the geology 'basalt'"),
        (lambda t: t, {"ungauged": {"soil": ["clay"]}}, "none of the descriptors"),
        (lambda t: t, {"where": {"period": "winter"}}, "No row is left"),
        (lambda t: t, {"clusters": 15}, "from 2 to 14"),
        (lambda t: t, {"active": ["c1"]}, "fewer than two dimensions"),
    ],
)
def test_bad_input(gauged, change, options, message):
    with pytest.raises(bh.HydroError, match=message):
        regionalize(change(gauged), **options)


def test_the_command_keeps_its_inputs_and_users_text(gauged, tmp_path, capsys):
    table, units = tmp_path / "gauged.csv", tmp_path / "units.csv"
    gauged.replace("granite", "<b>granite").to_csv(table, index=False)
    units.write_text(text := "id;geology;longitude\n007;<b>Granite;-1,5\n008;schist;2,25\n")
    with pytest.raises(SystemExit, match="2"):
        main(["regionalize", str(table), str(units), "-o", str(units)])
    assert units.read_text() == text
    with pytest.raises(SystemExit, match="0"):
        main(["regionalize", str(table), str(units)])
    assert "0.01058961" in capsys.readouterr().out
    assert (tmp_path / "out/units_parameters.csv").read_text().splitlines()[1].startswith("007,<b>Granite,-1.5,-3.70")
    assert "<b>granite" not in (tmp_path / "out/gauged_regions.html").read_text("utf-8")

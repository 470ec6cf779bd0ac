import pytest

import bmi_hydro as bh
from tests.advice import quiet, warned
from tests.toys import Bucket, rain

RECORD = rain(1200).assign(runoff=bh.simulate(Bucket, rain(1200), {"k": 9}).runoff)
MODEL = "tests.toys:Bucket"


def compare(path, output, **study):
    study = {"catchments": {"a": {"forcing": str(path)}}, "models": [MODEL], "runs": 16, "both_ways": False, **study}
    return bh.compare(study, output=output, workers=1)


@pytest.fixture
def path(tmp_path):
    (folder := tmp_path / ("a" * 125) / ("b" * 125)).mkdir(parents=True)
    RECORD.to_dataframe().to_csv(folder / "basin.csv")
    return folder / "basin.csv"


def chain_file(tmp_path, path):
    text = (
        f"model: {MODEL}\nforcing: {path}\ntime: {{end: 2003-06-30}}\nobservations: {{Bucket.runoff: forcing.runoff}}\n"
    )
    (tmp_path / "short.yaml").write_text(text)
    return {"config": str(tmp_path / "short.yaml")}


def test_all_models_are_scored_on_the_same_dates(tmp_path, path):
    models = [MODEL, {"name": "spun up", "model": MODEL, "spin_up": 1}, chain_file(tmp_path, path)]
    with quiet():
        table = compare(path, tmp_path / "out", models=models)
    assert list(table.dates) == ["2002-01-01 to 2002-09-30", "2002-10-01 to 2003-06-30"] * 3


def test_stated_periods_that_one_model_does_not_cover(tmp_path, path):
    models = [MODEL, chain_file(tmp_path, path)]
    warned(
        "different dates in period 2", compare, path, tmp_path / "out", models=models, periods=[[2002] * 2, [2003] * 2]
    )


def test_a_task_is_redone_for_other_data_or_periods(tmp_path, path):
    assert compare(path, tmp_path / "out", periods=[[2002] * 2]).steps[0] == 365
    first = compare(path, tmp_path / "out", periods=[[2002, 2003]])
    RECORD.assign(runoff=RECORD.runoff / 2).to_dataframe().to_csv(path)
    again, fresh = (compare(path, tmp_path / out, periods=[[2002, 2003]]) for out in ("out", "fresh"))
    assert first.steps[0] == 730 and first.kge[0] != again.kge[0] == fresh.kge[0]


def test_a_task_is_redone_when_a_file_that_its_file_names_has_changed(tmp_path):
    def block(opening, values):
        return f":{opening}\n2001-01-01 00:00:00 1.0 1200\n" + "\n".join(map(str, values)) + "\n:End\n"

    def bias(scale):
        (tmp_path / "flow.rvt").write_text(block("ObservationData HYDROGRAPH 1 m3/s", scale * RECORD.runoff.values))
        catchments = {"a": {"forcing": str(tmp_path / "a.rvt"), "area_km2": 86.4}}
        return compare("", tmp_path / "out", catchments=catchments, models=[fixed]).pbias[0]

    fixed = {"model": MODEL, "free": ["k"]}
    (tmp_path / "a.rvt").write_text(
        block("Data PRECIP mm/d", RECORD.precipitation.values) + ":RedirectToFile flow.rvt\n"
    )
    assert abs(bias(1) - bias(0.9)) > 1


def test_the_warnings_of_tasks_are_named_kept_and_repeated(tmp_path, path):
    RECORD.assign(runoff=RECORD.runoff * 9).to_dataframe().to_csv(path)
    models = [{"name": name, "model": MODEL} for name in "xy"]
    for _ in range(2):
        warned("^x on a: The observed .* more than the precip.* 2 tasks: x, y", compare, path, tmp_path, models=models)
    assert (tmp_path / "warnings.csv").read_text().count("more than the precipitation") == 2

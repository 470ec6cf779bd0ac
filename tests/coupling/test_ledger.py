"""Water that is lost, doubled or unclaimed is reported with its volume, and the advice cures it."""

import json
from pathlib import Path

import numpy as np
import pytest

import bmi_hydro as bh
from bmi_hydro.bmi import ChainBmi
from bmi_hydro.coupling.links import ComponentLink
from bmi_hydro.io import read_yaml
from tests.advice import advised, quiet, refused, warned
from tests.toys import Bucket, Pond, rain, series, weather

DAY = 86_400
NETWORK = {"id": [1, 2, 3], "downstream_id": [2, 3, 0], "k": [3600.0] * 3}
CELLS = {"id": [1], "downstream_id": [0], "area_km2": [100.0], "length_m": [1000.0], "reach": [1]}
LAND = {"model": Bucket, "area_km2": 100}
POND = {"model": Pond, "cells": {"id": [1]}}


def chain(forcing=None, **components):
    return {"data": {"weather": rain() if forcing is None else forcing}, "components": components}


def ledger(tree):
    return [(entry["kind"], entry["source"], entry["m3"]) for entry in json.loads(tree.attrs["ledger"])]


def runoff_of(tree, name="land"):
    return tree[name].attrs["budget_out_runoff"]


def inflow(ids):
    return series("lateral_inflow", np.tile([100.0, 10.0, 1.0], (10, 1)), "m3 s-1", reach=ids)


def test_inflow_whose_ids_miss_the_network():
    config = chain(inflow([0, 1, 2]), river={"model": "muskingum", "network": NETWORK})
    tree, told = warned(r"at 0 reaches no place of 'river', whose places 3 get none", bh.run, config)
    assert ledger(tree) == [("lost", "weather.lateral_inflow", 100 * 10 * DAY)] and "90.1 %" in told
    with quiet():
        config["components"]["river"]["inputs"] = advised(told, "inputs")
        assert bh.run(config)["river"].discharge[-1, -1] == pytest.approx(11)
        assert bh.simulate("muskingum", inflow([1, 2, 3]), network=NETWORK).discharge[-1, -1] == pytest.approx(111)


def test_inflow_at_some_reaches_or_for_several_rivers_is_ordinary():
    upper, lower = ({"id": ids, "downstream_id": [0] * len(ids), "k": [3600] * len(ids)} for ids in ([1, 2], [3, 4]))
    rivers = {"a": {"model": "muskingum", "network": upper}, "b": {"model": "muskingum", "network": lower}}
    with quiet():
        assert "ledger" not in bh.run(chain(inflow([1, 2, 3]), **rivers)).attrs


def test_runoff_depths_whose_ids_miss_the_network():
    data = series("runoff", np.ones((10, 2)), "mm d-1", id=[1, 9]).assign_coords(area_km2=("id", [2.0, 6.0]))
    tree, _ = warned("at 9 reaches no place", bh.run, chain(data, river={"model": "muskingum", "network": NETWORK}))
    assert ledger(tree) == [("lost", "weather.runoff", pytest.approx(60_000))]


def test_an_inlet_that_the_data_lacks():
    data = inflow([1, 2, 3]).assign(series("boundary_inflow", np.ones((10, 2)), "m3 s-1", inlet=[1, 7]))
    warned("has nothing for 2", bh.simulate, "muskingum", data, network=NETWORK, inlets=[1, 2])


def test_places_without_ids_are_not_numbered_in_silence():
    unnamed = inflow([3, 1, 2]).drop_vars("reach")
    warned("no ids.*1 to 3", bh.simulate, "muskingum", unnamed, network=NETWORK)
    with quiet():
        named = bh.simulate("muskingum", unnamed.assign_coords(reach=[3, 1, 2]), network=NETWORK)
    np.testing.assert_allclose(named.discharge[-1], [10, 11, 111])


def test_weights_that_make_water_of_data():
    link = {"from": "weather", "weights": {"source": [1, 1, 2, 3], "target": [1, 2, 2, 3], "weight": [1, 0.5, 1, 1]}}
    river = {"model": "muskingum", "network": NETWORK, "inputs": {"lateral_inflow": link}}
    tree, _ = warned("more than 1 at 1", bh.run, chain(inflow([1, 2, 3]), river=river))
    assert ledger(tree) == [("doubled", "weather.lateral_inflow", 50 * 10 * DAY)]


def test_water_sent_twice_opens_the_budget():
    river = {**POND, "inputs": {"lateral_inflow": ["transfer", "land.runoff"]}}
    config = chain(land=LAND, transfer={"model": "modcou_iso", "cells": CELLS}, river=river)
    tree, told = warned("sent twice.*such as land.runoff from the input river.lateral_inflow", bh.run, config)
    assert ledger(tree) == [("doubled", "land.runoff", pytest.approx(runoff_of(tree)))]
    assert tree.attrs["budget_residual"] == pytest.approx(-runoff_of(tree)) and "100 % of its water" in told
    river["inputs"]["lateral_inflow"].remove("land.runoff")
    with quiet():
        assert bh.run(config).attrs["budget_relative_residual"] < 1e-12


def test_an_inner_flux_beside_its_whole_is_doubled():
    land = {"model": "mordor_v1", "latitude": 45, "area_km2": 100}
    config = chain(weather(90), land=land, river={**POND, "inputs": {"lateral_inflow": ["land.rbase", "land.runoff"]}})
    tree, _ = warned("sent twice", bh.run, {**config, "output": {"variables": "land.rbase"}})
    assert ledger(tree) == [("doubled", "land.rbase", pytest.approx(float(tree["land"].rbase.sum()) * 1e5))]


def test_the_discharge_of_nested_reaches_is_doubled():
    river = {"model": "muskingum", "network": NETWORK}
    lake = {"model": Pond, "inputs": {"lateral_inflow": {"from": "river.discharge", "space": "id"}}}
    tree, _ = warned("below each other", bh.run, chain(inflow([1, 2, 3]), river=river, lake={**lake, "cells": NETWORK}))
    assert ledger(tree)[0][2] == pytest.approx(float(tree["river"].discharge[:, :2].sum()) * DAY)


def test_branches_that_stay_apart_or_share_are_no_fault():
    def share(weight):
        return {"from": "land.runoff", "weights": {"source": [1], "target": [1], "weight": [weight]}, "partial": True}

    land = {"model": Bucket, "cells": {"id": [1], "area_km2": [100]}}
    ponds = {name: {**POND, "inputs": {"lateral_inflow": share(w)}} for name, w in (("a", 0.3), ("b", 0.7))}
    with quiet():
        compared = bh.run(chain(land=LAND, a=POND, b=POND))
        shared = bh.run(
            chain(land=land, **ponds, sea={**POND, "inputs": {"lateral_inflow": ["a.discharge", "b.discharge"]}})
        )
    assert compared.attrs["budget_in_b.lateral_inflow"] == pytest.approx(runoff_of(compared))
    assert {key for key in shared.attrs if key.startswith("budget_in")} == {"budget_in_land.precipitation"}
    assert "budget_out_land.runoff" not in shared.attrs
    assert max(tree.attrs["budget_relative_residual"] for tree in (compared, shared)) < 1e-12


def test_a_branch_that_never_reaches_the_river(cli):
    config = chain(land=LAND, other={**LAND, "area_km2": 50}, river={**POND, "from": "land"})
    tree, told = warned("other.runoff never reaches 'river'", bh.run, config)
    assert ledger(tree) == [("unclaimed", "other.runoff", pytest.approx(runoff_of(tree, "other")))]
    with quiet():
        bh.run(chain(**{**config["components"], "other": {**LAND, "leaves": advised(told, "leaves")}}))
        config["components"]["river"]["inputs"] = advised(told, "inputs")
        assert bh.run(config)["river"].attrs["budget_in_lateral_inflow"] == pytest.approx(1.5 * runoff_of(tree))


def test_a_host_and_a_search_hear_of_it_before_the_first_step():
    config = chain(land=LAND, other=LAND, river={**POND, "from": "land"})
    warned("other.runoff never reaches", ChainBmi().initialize, config)
    config["data"]["gauge"] = series("discharge", np.arange(60) % 7, "m3 s-1")
    warned(
        "other.runoff never reaches",
        bh.sample,
        {**config, "observations": {"river.discharge": "gauge.discharge"}},
        runs=2,
    )


@pytest.mark.parametrize("share", [0.0, 0.4])
def test_infiltration_with_no_aquifer(share):
    transfer = {"model": "modcou_iso", "cells": CELLS, "parameters": {"aquifer_share": share}}
    config = chain(land=LAND, transfer=transfer, river=POND)
    if share:
        tree, told = warned("transfer.infiltration never reaches", bh.run, config)
        assert ledger(tree) == [("unclaimed", "transfer.infiltration", pytest.approx(0.2 * runoff_of(tree)))]
        transfer["leaves"] = advised(told, "leaves")
    with quiet():
        bh.run(config)


def test_the_advice_on_two_sources_of_inflow_keeps_both(cli):
    cli("example", "sim_mordor")
    config = read_yaml(Path("sim_mordor.yaml")).content | {"output": {}, "spin_up": 0}
    river, right = config["components"]["river"], bh.run(config)["river"].discharge
    river["inputs"] = {}
    river["inputs"] = advised(refused("could come from", bh.run, config), "inputs")
    np.testing.assert_allclose(bh.run(config)["river"].discharge, right, rtol=1e-12)
    river["inputs"] = {"lateral_inflow": ["transfer", "aquifer"]}
    river["inputs"] = advised(refused("form a loop", bh.run, config), "inputs")
    np.testing.assert_allclose(bh.run(config)["river"].discharge, right, rtol=1e-12)
    river["inputs"] = {"lateral_inflow": "transfer"}
    river["inputs"] = advised(warned("aquifer.lateral_inflow never", bh.run, config)[1], "inputs")
    np.testing.assert_allclose(bh.run(config)["river"].discharge, right, rtol=1e-12)


@pytest.mark.parametrize(
    "components",
    [
        {"land": {"model": Bucket}, "transfer": {"model": "modcou_iso", "cells": CELLS}},
        {"land": {"model": Bucket}, "river": {"model": Pond, "cells": {"id": [1, 2], "area_km2": [30, 70]}}},
        {"land": LAND, "delay": {"model": "hayami", "cells": {"id": [1, 2]}, "parameters": {"fl": 9}}},
    ],
)
def test_a_component_with_no_area_has_that_of_its_link(components):
    with quiet():
        tree = bh.run(chain(**components))
    assert tree.attrs["budget_relative_residual"] < 1e-12
    assert tree["land"].attrs["budget_in_precipitation"] == pytest.approx(float(rain().precipitation.sum()) * 1e5)


def test_a_lumped_depth_spread_over_another_area():
    config = chain(land={**LAND, "area_km2": 40}, transfer={"model": "modcou_iso", "cells": CELLS})
    warned("from 40 km2.*100 km2.*0.4 times", bh.run, config)


@pytest.mark.parametrize("partial", [False, True])
def test_a_link_that_leaks_opens_the_budget(monkeypatch, partial):
    weights = {"source": [1], "target": [1], "weight": [0.5 if partial else 1]}
    pond = {**POND, "inputs": {"lateral_inflow": {"from": "land.runoff", "weights": weights, "partial": partial}}}
    config, deliver = (
        chain(land={"model": Bucket, "cells": {"id": [1], "area_km2": [9]}}, pond=pond),
        ComponentLink.deliver,
    )
    monkeypatch.setattr(ComponentLink, "deliver", lambda *arguments: 0.9 * deliver(*arguments))
    tree, _ = warned("budget of whole chain does not close", bh.run, config)
    assert tree.attrs["budget_residual"] == pytest.approx(0.1 * weights["weight"][0] * runoff_of(tree))


def test_a_model_that_leaks_is_warned_of_however_it_is_run():
    class Leaky(Bucket):
        def storage(self):
            return 0.5 * super().storage()

    warned("budget of bucket does not close", bh.run, chain(land=Leaky))
    warned("does not close", bh.simulate, Leaky, rain())


def routed_data(inflow, **data):
    network = {"id": [1, 2], "downstream_id": [2, 0], "k": [7200.0] * 2}
    river = {"model": "muskingum", "network": network, "inputs": inflow}
    return bh.run({"data": data, "components": {"river": river}})["river"].discharge[-1].values


def test_accepting_a_loss_keeps_the_other_sources_and_the_weights(tmp_path):
    p, q = (series("lateral_inflow", np.ones((50, 2)), "m3 s-1", id=ids) for ids in ([1, 2], [1, 9]))
    (tmp_path / "w.csv").write_text("source,target,weight\n1,2,0.5\n2,2,1\n")
    weighted = {"from": "p.lateral_inflow", "weights": str(tmp_path / "w.csv")}
    for link, right in ((["p.lateral_inflow", "q.lateral_inflow"], [2, 3]), (weighted, [0, 1.5])):
        told = warned("reaches no place", routed_data, {"lateral_inflow": link}, p=p, q=q)[1]
        with quiet():
            assert routed_data(advised(told, "inputs"), p=p, q=q) == pytest.approx(right, abs=1e-6)


def test_runoff_data_added_to_its_part():
    both = series("runoff", np.ones((50, 2)), "mm d-1", id=[1, 2]).assign_coords(area_km2=("id", [43.2, 43.2]))
    both["drainage"] = both.runoff
    warned("holds q.drainage already", routed_data, {"lateral_inflow": ["q.runoff", "q.drainage"]}, q=both)
    assert routed_data({"lateral_inflow": "q.runoff"}, q=both) == pytest.approx([0.5, 1], abs=1e-6)

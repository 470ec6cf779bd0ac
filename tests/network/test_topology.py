import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from bmi_hydro.errors import DataError
from bmi_hydro.network import Network, Topology


@given(st.integers(0, 10**6), st.integers(1, 60))
def test_sums_equal_a_walk_from_every_place(seed, size):
    rng = np.random.default_rng(seed)
    names, downstream = rng.permutation(size), np.empty(size, int)
    downstream[names] = [names[below] if (below := rng.integers(-1, i)) >= 0 else -1 for i in range(size)]
    topology, values = Topology(downstream), rng.random((2, size))
    passes = np.zeros((size, size))
    for start in range(size):
        passes[start, topology.path(start)] = 1
        assert topology.outlets[topology.basin[start]] == topology.path(start)[-1]
    assert_allclose(topology.accumulate(values), values @ passes)
    assert_allclose(topology.sum_to_outlet(values), values @ passes.T)
    assert not np.tril(passes[np.ix_(topology.order, topology.order)], -1).any()


@pytest.mark.parametrize(
    "text",
    [
        "id,downstream_id\n7,9\n8,9\n9,0\n",
        "id,downstream_id\n7,9.0\n8,9.0\n9,\n",
        "id,downstream_id\n7.0,9\n8.0,9\n9.0,0\n",
        "COMID;NextDownID\n7;9\n8;9\n9;-1\n",
        "id,downstream_id\nTarn,Garonne\nLot,Garonne\nGaronne,\n",
        "id,downstream_id\n1,0\n2,0\n0,-1\n",
        "id,downstream_id\n01,1\n02,1\n1,0\n",
    ],
)
def test_ways_to_write_a_confluence(text, tmp_path):
    (tmp_path / "reaches.csv").write_text(text)
    network = Network(tmp_path / "reaches.csv")
    assert_array_equal(network.topology.downstream, [2, 2, -1])
    assert not network.notes


@pytest.mark.parametrize(
    ("ids", "below", "message"),
    [
        ([1, 2, 3, 4], [2, 3, 4, 2], "cycle: 2 -> 3 -> 4 -> 2"),
        (["1", "Total"], ["0", ""], "row 2: a row of totals"),
        ([1, 2], [2, 2], "cycle: 2 -> 2"),
        ([1, 1, 2], [2, 2, 0], "row 2: duplicate ids in 'id': 1"),
        ([1, 1, 2, 3], [2, 3, 0, 0], "splits at the duplicate ids 1; 1 drains to 2, 3"),
        ([1, 2, 3], ["2;3", "0", "0"], "reach 1 drains to '2;3'"),
    ],
)
def test_what_is_no_tree_is_named(ids, below, message):
    with pytest.raises(DataError, match=message):
        Network({"id": ids, "downstream_id": below})


def test_an_unknown_downstream_id_is_a_reported_outlet():
    assert "taken as outlets: 2" in Network({"id": [1, 2], "downstream_id": [2, 77]}).notes[0]


def test_units_in_headers_are_honoured():
    network = Network({"id": [1], "downstream_id": [0], "length_km": [2], "slope (%)": [0.5], "manning_n": [0.04]})
    assert_allclose([network.length, network.slope, network.strickler], [[2000], [0.005], [25]])


def test_route_link(shared):
    network = Network(shared / "data/networks/lower_colorado/RouteLink.nc")
    first = [getattr(network, name)[0] for name in ("length", "slope", "width", "bank_slope", "strickler")]
    assert_allclose(first, [2288, 9e-5, 1.5015355, 1 / 0.7785941, 1 / 0.06], rtol=1e-6)
    assert network.grid.latitude[0] == pytest.approx(29.340933) and not network.notes

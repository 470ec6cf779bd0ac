import subprocess
import sys

import numpy as np
import pytest

from bmi_hydro import numerics as nx
from bmi_hydro.numerics import Bundle, kernel, scalar_build, threads


@kernel()
def elementary(lanes, block):
    for tile in lanes:
        v = block[tile]
        block.out[0, tile] = nx.exp(v.x)
        block.out[1, tile] = nx.log(v.x)
        block.out[2, tile] = nx.power(v.x, v.y)
        block.out[3, tile] = nx.expm1(v.x)
        block.out[4, tile] = nx.log1p(v.x)


def evaluate(x, y=1.0):
    x = np.array(x, dtype=float)
    block = Bundle(lanes=x.size, steps=1, x=x, y=np.atleast_1d(y).astype(float), out=np.empty((5, x.size)))
    elementary(block)
    return dict(zip(["exp", "log", "power", "expm1", "log1p"], block.out, strict=True))


def ulps(found, exact):
    return np.abs((found - exact) / np.spacing(np.abs(exact.astype(float)))).max()


@pytest.mark.parametrize(
    ("name", "sample", "limit"),
    [
        ("exp", lambda r: r.uniform(-708, 709.7, 50_000), 2),
        ("exp", lambda r: r.uniform(-1, 1, 50_000), 2),
        ("log", lambda r: 10 ** r.uniform(-320, 308, 50_000), 2),
        ("log", lambda r: r.uniform(0.5, 2, 50_000), 2),
        ("expm1", lambda r: r.normal(size=50_000) * 10 ** r.uniform(-20, 1, 50_000), 6),
        ("log1p", lambda r: 10 ** r.uniform(-20, 5, 50_000), 3),
    ],
)
def test_accuracy(name, sample, limit):
    x = sample(np.random.default_rng(0))
    assert ulps(evaluate(x)[name], getattr(np, name)(x.astype(np.longdouble))) <= limit


def test_edge_cases():
    inf, nan = np.inf, np.nan
    np.testing.assert_array_equal(evaluate([0, -inf, inf, nan, 710, -800])["exp"], [1, 0, inf, nan, inf, 0])
    np.testing.assert_array_equal(evaluate([1, 0, inf, nan, -1, -inf])["log"], [0, -inf, inf, nan, nan, nan])
    powers = evaluate([0, 0, 0, 1, -1, 2], [0, 2, -1, 7, 0.5, nan])["power"]
    np.testing.assert_array_equal(powers, [1, 0, inf, 1, nan, nan])


def test_builds_and_threads_agree_to_the_bit():
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 50, 100_003), rng.uniform(-3, 3, 100_003)
    with threads(3):
        vector = evaluate(x, y)
    with threads(1), scalar_build():
        scalar = evaluate(x, y)
    for name in vector:
        np.testing.assert_array_equal(vector[name], scalar[name])
    np.testing.assert_allclose(vector["power"], x**y, rtol=1e-14)


@kernel(width=8)
def heron(lanes, block):
    for tile in lanes:
        work = nx.scratch(tile, 2)
        work[0] = block.short[tile] + nx.gather(block.table, block.index, tile)
        work[1] = 1
        root, active = 1.0, True
        while nx.any_lane(active):
            better = 0.5 * (root + work[0] / root) * work[1]
            active &= ~(abs(better - root) < 1e-14)
            root = nx.where(active, better, root)
        block.root[tile] = root
        block.unwanted[tile] = root
        block.absent_as_read[tile] = block.unwanted[tile]


@pytest.mark.parametrize("count", [1, 3, 9, 24, 30])
def test_masks_scratch_gather_and_short_rows(count):
    padded = np.full(count + 8, -1.0)
    index = np.arange(count)[::-1].copy()
    block = Bundle(
        lanes=count,
        steps=1,
        short=np.array([1.0, 2.0, 3.0]),
        table=np.arange(count) * 2.0,
        index=index,
        root=padded[:count],
        unwanted=np.empty(0),
        absent_as_read=np.zeros(count),
    )
    heron(block)
    np.testing.assert_allclose(block.root, np.sqrt(np.arange(count) % 3 + 1 + 2 * index))
    assert (padded[count:] == -1).all()
    assert np.isnan(block.absent_as_read).all()


def test_a_field_cannot_be_rebound():
    with pytest.raises(AttributeError, match="write into it"):
        Bundle(a=np.zeros(2)).a = np.ones(2)


def test_cache_hits_in_a_second_process_and_notices_an_edit_in_another_file(tmp_path):
    (tmp_path / "main.py").write_text(
        "from bmi_hydro.numerics import compiled\nfrom law import law\n"
        "@compiled\ndef f(x): return law(x)\n"
        "print(f(1.0), sum(f.stats.cache_hits.values()))\n"
    )

    def run(factor):
        law = f"from bmi_hydro.numerics import inlined\nK = {factor}\n@inlined\ndef law(x): return K * x\n"
        (tmp_path / "law.py").write_text(law)
        return subprocess.check_output([sys.executable, "-B", "main.py"], cwd=tmp_path, text=True).split()

    assert [run(2), run(2), run(3)] == [["2.0", "0"], ["2.0", "1"], ["3.0", "0"]]

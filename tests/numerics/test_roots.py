import numpy as np

from bmi_hydro.numerics import Bundle, kernel, over_two_thirds_power, scalar_build


@kernel()
def apply(lanes, block):
    for tile in lanes:
        block.out[tile] = over_two_thirds_power(3.0, block.x[tile])


def evaluate(x):
    block = Bundle(lanes=x.size, steps=1, x=x, out=np.empty_like(x))
    apply(block)
    return block.out


def test_over_two_thirds_power():
    x = np.concatenate([np.geomspace(1, 8, 20_000), np.geomspace(1e-300, 1e300, 20_000)])
    found = evaluate(x)
    np.testing.assert_allclose(found, 3 / np.cbrt(x) ** 2, rtol=1e-8)
    with scalar_build():
        np.testing.assert_array_equal(evaluate(x), found)

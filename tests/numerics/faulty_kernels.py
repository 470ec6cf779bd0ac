"""A kernel with one wrong access of each kind. As a script, it prints what each case raises or gives."""

import json
import sys

import numpy as np

from bmi_hydro.numerics import Bundle, Lanes, gather, inlined, kernel, scratch

LANES = 11
KINDS = "load store short_store tile_start bundle_start gather gather_tile scratch_load scratch_store array inlined"


@inlined
def element(values, index):
    return values[index]


@kernel(width=8)
def access(lanes, b, kind, shift):
    """With no `shift`, each access is the last or the first that is in range."""
    for tile in lanes:
        work = scratch(tile, 2)
        work[0] = work[1] = b.table[0, tile]
        if kind == 0:
            b.out[0, tile] = b.table[1 + shift, tile]
        elif kind == 1:
            b.out[1 + shift, tile] = work[0]
        elif kind == 2:
            b.out[0][: LANES - shift][tile] = work[0]
        elif kind == 3:
            for part in lanes.part(-shift, 1):
                b.out[0, tile] = b.table[1, part]
        elif kind == 4:
            for part in lanes.part(-shift, 1):
                b.out[0, tile] = b[part].row
        elif kind == 5:
            b.out[0, tile] = gather(b.row[: LANES - shift], b.order, tile)
        elif kind == 6:
            b.out[0, tile] = gather(b.row, b.order[: LANES - shift], tile)
        elif kind == 7:
            b.out[0, tile] = work[1 + shift]
        elif kind == 8:
            work[-shift] = 1.0
            b.out[0, tile] = work[0]
        elif kind == 9:
            b.out[0, tile] = b.row[LANES - 1 + shift]
        else:
            b.out[0, tile] = element(b.row, LANES - 1 + shift)


def outcome(width, kind, shift):
    table = np.sqrt(np.arange(2.0, 2 + 2 * LANES)).reshape(2, LANES)
    block = Bundle(table=table, row=table[1], order=np.arange(LANES, dtype=np.int32)[::-1], out=np.zeros((2, LANES)))
    try:
        access.compiled(Lanes(width, 0, LANES), block, kind, shift)
    except IndexError as error:
        return str(error)
    return block.out.tolist()


if __name__ == "__main__":
    cases = [(width, kind, name) for width in (1, 8) for kind, name in enumerate(KINDS.split())]
    found = {shift: {f"{name} {w}": outcome(w, kind, int(shift)) for w, kind, name in cases} for shift in sys.argv[1:]}
    print(json.dumps(found))

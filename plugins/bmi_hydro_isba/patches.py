"""Moving one patch of a tile between the model's arrays and the kernel's scratch."""

from bmi_hydro.numerics import Bundle, Lanes, Tile, inlined, subroutine

from .snow_properties import LAYERS, Pack


@inlined
def columns_of(lanes: Lanes, tile: Tile, offset: int) -> Tile:
    """The tile, `offset` lanes further on. Tables hold all lanes of the first patch, then all of the second."""
    for shifted in lanes.part(tile.start + offset, tile.start + offset + tile.count):
        return shifted
    return tile


@subroutine
def load_pack(state: Bundle, patch: int, tile: Tile, pack: Pack) -> None:
    for j in range(LAYERS):
        pack.mass[j], pack.thickness[j] = state.snow_mass[patch, j, tile], state.snow_thickness[patch, j, tile]
        pack.enthalpy[j], pack.age[j] = state.snow_enthalpy[patch, j, tile], state.snow_age[patch, j, tile]


@subroutine
def save_pack(state: Bundle, patch: int, tile: Tile, pack: Pack) -> None:
    for j in range(LAYERS):
        state.snow_mass[patch, j, tile], state.snow_thickness[patch, j, tile] = pack.mass[j], pack.thickness[j]
        state.snow_enthalpy[patch, j, tile], state.snow_age[patch, j, tile] = pack.enthalpy[j], pack.age[j]

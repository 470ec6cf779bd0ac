"""Land covers, after the ECOCLIMAP-I classes, and the patches that they make in each cell."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bmi_hydro.errors import ConfigError, DataError, located, suggest
from bmi_hydro.model import Grid, Table

from .declaration import COVER_PARAMETERS

Cover = Mapping[str, Any]
"""A value for each of `COVER_PARAMETERS`; those in `MONTHLY` may have twelve. No soil albedo means: by its sand."""

MONTHLY = ("veg", "lai", "z0v")
SHARE_PREFIX = "cover_"

GRASS_LAI = np.array([1.1, 1.4, 1.8, 2.3, 2.9, 3.0, 2.9, 2.8, 2.7, 2.4, 1.8, 1.2])
CROP_LAI = np.array([0.6, 1.1, 1.6, 2.5, 3.7, 3.9, 3.5, 2.9, 2.7, 2.2, 1.5, 0.7])
DECIDUOUS_LAI = np.array([1.1, 1.6, 2.2, 2.8, 4.2, 4.5, 4.4, 4.1, 3.9, 3.3, 2.3, 1.3])
CONIFER_LAI = np.array([2.1, 2.6, 2.9, 3.3, 4.1, 4.5, 4.4, 4.2, 3.7, 3.8, 2.9, 2.1])
MOOR_LAI = np.array([0.8, 0.9, 1.5, 1.8, 2.4, 2.9, 3.0, 3.0, 2.8, 2.3, 1.4, 1.0])

# fmt: off
_ANY = {"veg": 0.95, "albedo_soil": np.nan, "emissivity_veg": 0.97, "emissivity_soil": 0.94}
_HERBS = {**_ANY, "albedo_veg": 0.2, "rsmin": 40, "rgl": 100, "gamma": 0, "cv": 2e-5, "cr": 0.2, "d2": 1.5, "d3": 2,
          "root_e": 0.943}
_TREES = {**_ANY, "albedo_veg": 0.15, "rsmin": 150, "rgl": 30, "gamma": 0.04, "cv": 1e-5, "cr": 0.1, "d2": 2, "d3": 3,
          "root_e": 0.966, "z0v": 1.3}
COVERS: dict[str, Cover] = {
    "bare_soil": {**_HERBS, "veg": 0, "lai": 0, "z0v": 0.013, "d2": 0.5, "d3": 1},
    "grassland": {**_HERBS, "lai": GRASS_LAI, "z0v": 0.13 * GRASS_LAI / 6},
    "crop": {**_HERBS, "lai": CROP_LAI, "veg": 1 - np.exp(-0.6 * CROP_LAI), "root_e": 0.961,
             "z0v": 0.13 * np.minimum(1, np.exp((CROP_LAI - 3.5) / 1.3))},
    "deciduous": {**_TREES, "lai": DECIDUOUS_LAI},
    "coniferous": {**_TREES, "lai": CONIFER_LAI, "albedo_veg": 0.1, "root_e": 0.943},
    "maquis": {**_TREES, "lai": 2, "veg": 0.475, "z0v": 0.26, "d3": 2},
    "alpine_moor": {**_HERBS, "lai": MOOR_LAI, "z0v": 0.13 * MOOR_LAI / 6, "d2": 1, "d3": 1.5},
}
# fmt: on


@dataclass(frozen=True)
class Patches:
    """The covers of each cell, largest first. A cell with fewer than others has patches of no area."""

    share: np.ndarray
    """As (patch, cell)."""
    values: Mapping[str, np.ndarray]
    """By parameter, as (patch, cell), or as (month, patch, cell)."""
    names: np.ndarray
    """Each patch's cover, as (patch, cell)."""


def _require_known(name: Any, known: Mapping[str, Cover]) -> None:
    if not isinstance(name, str) or name not in known:
        raise ConfigError(f"There is no cover '{name}'. {suggest(name, known)} Define your own under `covers`.")


def _own_cover(changes: Any) -> Cover:
    if not isinstance(changes, Mapping):
        raise ConfigError(f"A cover is a mapping such as {{like: crop, lai: 2.5}}, not {changes!r}.")
    _require_known(like := changes.get("like", "grassland"), COVERS)
    cover, declared = dict(COVERS[like]), {parameter.name: parameter for parameter in COVER_PARAMETERS}
    for name, value in changes.items():
        if name == "like":
            continue
        if name not in declared:
            raise ConfigError(f"A cover has no '{name}'. {suggest(name, [*declared, 'like'])}", key=(name,))
        values = np.asarray(value, dtype=object)
        fits = values.shape == () or (name in MONTHLY and values.shape == (12,))
        if not fits or not all(isinstance(item, (int, float, np.number)) for item in values.flat):
            form = "a number, or twelve from January on" if name in MONTHLY else "a number"
            raise ConfigError(f"{name} must be {form}, not {value!r}.", key=(name,))
        cover[name] = values.astype(float)
        with located(name):
            declared[name].domain.require(name, cover[name])
    return cover


def known_covers(own: Any) -> dict[str, Cover]:
    if not isinstance(own, (Mapping, type(None))):
        raise ConfigError("Give a mapping from names to covers, such as {maize: {like: crop, d2: 1.2}}.")
    known = dict(COVERS)
    for name, changes in (own or {}).items():
        with located(name):
            known[str(name)] = _own_cover(changes)
    return known


def _shares_from_setting(cover: Any, known: Mapping[str, Cover]) -> dict[str, float]:
    shares = dict(cover) if isinstance(cover, Mapping) else {str(cover): 1.0}
    for name, share in shares.items():
        _require_known(name, known)
        if not isinstance(share, (int, float, np.number)) or not 0 <= share <= 1:
            raise ConfigError(f"The share of {name} must be a number from 0 to 1, not {share!r}.")
    if abs(sum(shares.values()) - 1) > 0.01:
        raise ConfigError(f"The shares of the covers add up to {sum(shares.values()):g}. Make that 1.")
    return shares


def _shares_from_table(table: Table, known: Mapping[str, Cover]) -> dict[str, np.ndarray]:
    columns = {name: column for name in known if (column := table.find(SHARE_PREFIX + name))}
    for column in table.columns:
        if column.lower().startswith(SHARE_PREFIX) and column not in columns.values():
            hint = suggest(column, [SHARE_PREFIX + name for name in known])
            raise DataError(f"{table.source}: the column '{column}' names no cover. {hint}")
    if table.has("cover"):
        if columns:
            raise DataError(f"{table.source} has both a column 'cover' and shares of covers. Keep one or the other.")
        names = table.text("cover")
        for row in np.flatnonzero(~np.isin(names, list(known)))[:1]:
            raise DataError(f"{table.place(row)}: there is no cover '{names[row]}'. {suggest(names[row], known)}")
        return {str(name): 1.0 * (names == name) for name in np.unique(names)}
    shares = {name: np.nan_to_num(table.numbers(column, "1", gaps=True)) for name, column in columns.items()}
    if shares:
        stacked = np.stack(list(shares.values()))
        for row in np.flatnonzero((np.abs(stacked.sum(axis=0) - 1) > 0.01) | (stacked < 0).any(axis=0))[:1]:
            raise DataError(
                f"{table.place(row)}: the shares of the covers add up to {stacked[:, row].sum():g}. They must add up "
                f"to 1, and none be negative. If they are in percent, name the columns like '{SHARE_PREFIX}crop (%)'."
            )
    return shares


def patches_of(grid: Grid, cover: Any, own_covers: Any) -> Patches:
    """From the setting `cover`, else from the table's columns, else grassland."""
    with located("covers"):
        known = known_covers(own_covers)
    with located("cover"):
        listed = _shares_from_table(grid.table, known) if cover is None and grid.table is not None else {}
        shares: Mapping[str, Any] = listed or _shares_from_setting("grassland" if cover is None else cover, known)
    by_cover = np.stack([np.broadcast_to(share, grid.size) for share in shares.values()]).astype(float)
    order = np.argsort(-by_cover, axis=0, kind="stable")[: (by_cover > 0).sum(axis=0).max()]
    share = np.take_along_axis(by_cover, order, axis=0)
    order = np.where(share > 0, order, order[0])
    values = {}
    for name in (parameter.name for parameter in COVER_PARAMETERS):
        each = [np.broadcast_to(known[cover][name], (12,) if name in MONTHLY else ()) for cover in shares]
        values[name] = np.stack(each, axis=-1).astype(float)[..., order]
    return Patches(share / sum(share), values, np.array(list(shares))[order])

"""River networks as providers distribute them, brought to the columns that `Network` reads."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bmi_hydro.io import Table, positions

# Our name, then those of RouteLink, RAPID, NHDPlus, MERIT Basins, HydroRIVERS, and of GEOGLOWS and TauDEM,
# mizuRoute, BasinMaker and Arc Hydro.
# fmt: off
ID = (
    "id", "reach_id", "link", "rivid", "riv", "river_id", "comid", "hyriv_id",
    "nhdplusid", "linkno", "segid", "seg_id", "subid", "hydroid",
)
DOWNSTREAM = (
    "downstream_id", "to", "dwn", "ds_river_id", "downstream_river_id", "tocomid", "nextdownid", "next_down",
    "toid", "dslinkno", "downsegid", "tosegment", "dowsubid",
)
# fmt: on
# The columns that a provider's downstream ids refer to, whatever other ids the table has.
_REFERS_TO = {
    "tocomid": ("comid",),
    "nextdownid": ("hydroid", "comid"),
    "next_down": ("hyriv_id",),
    "dslinkno": ("linkno",),
    "downsegid": ("segid",),
    "tosegment": ("seg_id",),
    "dowsubid": ("subid",),
}
# A provider's column, our header for it, and the columns that make it needless.
_OTHER_COLUMNS = {
    "rivlength": ("length_m", ("length", "lengthkm")),
    "lengthgeodesicmeters": ("length_m", ("length", "lengthkm")),
    "rivslope": ("slope", ("slope", "so")),
    "bkfwidth": ("width_m", ("width", "btmwdth")),
    "ch_n": ("manning_n", ("manning_n", "n")),
    "musk_k": ("k_s", ("k",)),
    "musk_x": ("muskingum_x", ("muskingum_x",)),
}
_NEXTGEN_ATTRIBUTES = ("So", "n", "BtmWdth", "ChSlp")


def _with(table: Table, **columns: object) -> Table:
    return replace(table, frame=table.frame.assign(**columns))


def _joined(table: Table, other: Table, key: str, other_key: str, columns: tuple[str, ...]) -> Table:
    """With these columns of another table, matched by id."""
    theirs = other.frame.set_axis(other.text(other_key))
    theirs = theirs[~theirs.index.duplicated()].reindex(table.text(key))
    found = [other.require(name) for name in columns if other.has(name) and not table.has(name)]
    return _with(table, **{name: theirs[name].to_numpy() for name in found})


def _through_nexuses(table: Table) -> Table:
    """A flowpath of NextGen drains to a nexus, and nex-7 to the flowpath wb-7 unless their layer says otherwise."""
    links = table.frame[table.require(DOWNSTREAM)]
    if links.dtype.kind in "iuf" or not links.astype(str).str.contains("x-", regex=False).any():
        return table
    ids, below = table.text(ID), pd.Series(table.text(DOWNSTREAM))
    is_nexus = below.str.fullmatch(r"(nex|tnx|cnx|inx)-\d+") & ~below.isin(ids)
    if not is_nexus.any():
        return table
    if (nexus := table.related.get("nexus")) is not None:
        onward = below.map(dict(zip(nexus.text("id"), nexus.text("toid"), strict=True)))
    else:
        onward = below.str.replace(r"^nex-", "wb-", regex=True)
    # A subset ends at one nexus whose flowpath lies outside it. Several such ends are left to be reported.
    ends = ~onward.isin(ids) & below.str.startswith("nex-") & (onward != "wb-0")
    unresolved = below.where(ends, "") if below[ends].nunique() > 1 else ""
    below = below.mask(is_nexus, onward.where(onward.isin(ids), unresolved))
    table = _with(table, **{table.require(DOWNSTREAM): below.to_numpy()})
    for name in ("flowpath-attributes", "flowpath_attributes"):
        if (attributes := table.related.get(name)) is not None and attributes.has(ID):
            table = _joined(table, attributes, table.require(ID), attributes.require(ID), _NEXTGEN_ATTRIBUTES)
    return table


def _by_sequence(table: Table) -> Table:
    """NHDPlus names the reach below by its hydrologic sequence number."""
    for name in ("nhdplusflowlinevaa", "plusflowlinevaa"):
        if (added := table.related.get(name)) is not None and (key := added.find(ID)) and table.has(key):
            table = _joined(table, added, key, key, ("hydroseq", "dnhydroseq", "slope"))
    if not (table.has("hydroseq") and table.has("dnhydroseq")):
        return table
    table = table.rows(np.isfinite(table.numbers("hydroseq", gaps=True)))  # the others are no part of the network
    rows = positions(table.ids("dnhydroseq", unique=False), table.ids("hydroseq"))
    return _with(table, downstream_id=np.where(rows < 0, "", table.text(ID)[rows]))


def _with_linked_ids(table: Table) -> Table:
    """A GIS adds its own `id`, and BasinMaker has a Seg_ID. The reaches' ids are those that the links name."""
    below, usual = table.require(DOWNSTREAM), table.require(ID)
    names = next((names for theirs, names in _REFERS_TO.items() if table.find(theirs) == below), ())
    rivals = [column for name in names if (column := table.find(name))]
    if rivals in ([], [usual]):
        return table

    def numbers(column: str) -> np.ndarray:
        return pd.to_numeric(table.frame[column], errors="coerce").to_numpy(dtype=float)

    linked = max([*rivals, usual], key=lambda column: np.isin(numbers(below), numbers(column)).sum())
    if linked == usual:
        return table
    frame = table.frame.rename(columns={table.find("id"): "id_of_file"})
    return replace(table, frame=frame.assign(id=frame[linked]))


def in_our_columns(table: Table, *, id_is_chosen: bool = False) -> Table:
    """The provider's own columns stay, so that parameters can name them."""
    if not table.has(DOWNSTREAM):  # mizuRoute's file also describes catchments, along another axis
        table = next((other for other in table.related.values() if other.has(DOWNSTREAM) and other.has(ID)), table)
    if table.has(ID) and table.has(DOWNSTREAM) and not id_is_chosen:
        table = _with_linked_ids(table)
    if table.has(ID):
        table = _through_nexuses(table) if table.has(DOWNSTREAM) else _by_sequence(table)
    for theirs, (ours, rivals) in _OTHER_COLUMNS.items():
        if (column := table.find(theirs)) and not table.has(rivals):
            table = _with(table, **{ours: table.frame[column]})
    return table

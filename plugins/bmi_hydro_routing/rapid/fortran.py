"""A case of RAPID 1, the Fortran program: its namelist and its CSV files."""

import re
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from bmi_hydro.errors import DataError, suggest
from bmi_hydro.io import resolve_path
from bmi_hydro.model import Files

from ..rapid_tables import read_connectivity, read_ids, read_per_reach, read_rows, read_travel_times, rows_of
from .case import Case, Imposed, files_of
from .namelist import Namelist, parse_namelist

SUPPORTED = ("BS_opt_Qinit", "BS_opt_Qfinal", "BS_opt_V", "BS_opt_for")
UNSUPPORTED = {
    "bs_opt_dam": "dams",
    "bs_opt_hum": "human flows",
    "bs_opt_uq": "uncertainty",
    "bs_opt_influence": "the influence of inflows",
}
# fmt: off
KEYS = (
    *SUPPORTED, "BS_opt_dam", "BS_opt_hum", "BS_opt_uq", "BS_opt_influence", "IS_opt_routing", "IS_opt_run",
    "IS_opt_phi", "IS_riv_tot", "IS_riv_bas", "IS_max_up", "IS_strt_opt", "IS_radius",
    *(f"IS_{kind}_{part}" for kind in ("for", "dam", "hum", "obs") for part in ("tot", "use")),
    *(f"{kind}_{part}_id_file" for kind in ("for", "dam", "hum", "obs") for part in ("tot", "use")),
    *(f"{name}_file" for name in (
        "rapid_connect", "riv_bas_id", "Vlat", "k", "x", "kfac", "xfac", "Qinit", "Qfinal", "Qout", "V", "Qfor", "Qhum",
        "dam", "Qobs", "Qobsbarrec", "babsmax", "QoutRabsmin", "QoutRabsmax",
    )),
    *(f"ZS_{name}" for name in (
        "TauM", "dtM", "TauO", "dtO", "TauR", "dtR", "dtF", "dtH", "phifac", "knorm_init", "xnorm_init", "alpha_uq",
        "inflation", "threshold",
    )),
)
# fmt: on
_LIKE_A_KEY = re.compile(r"[iz]s_\w+|\w+_file")
"""Other versions of RAPID have further sizes, numbers and files, which they read only under an option."""


def read_fortran_case(path: Path, text: str) -> Case:
    namelist = Namelist(parse_namelist(text, str(path)), str(path))
    notes = _unknown_keys(namelist)
    _refuse_unsupported(namelist)
    files = files_of(path, namelist.path("rapid_connect_file"))
    connectivity = files.path(namelist.path("rapid_connect_file"))
    ids, downstream = read_connectivity(connectivity)
    if namelist.count("IS_riv_tot") != len(ids):
        raise namelist.error("IS_riv_tot", f"must be {len(ids)}, the number of reaches in {connectivity}.")
    basin = rows_of(_listed(namelist, files, "riv_bas_id_file", "IS_riv_bas", notes), ids, connectivity)
    namelist.multiple("ZS_TauR", of="ZS_dtR")
    wanted = ["Qout", *(name for name in ("Qfinal", "V") if namelist.switch(f"BS_opt_{name}"))]
    steps = _main_steps(namelist, notes) * namelist.multiple("ZS_dtM", of="ZS_TauR")
    return Case(
        ids=ids,
        downstream=downstream,
        k=read_travel_times(files.path(namelist.path("k_file")), ids),
        x=read_per_reach(files.path(namelist.path("x_file")), ids),
        basin=basin,
        inflow=files.path(namelist.path("Vlat_file")),
        inflow_variable="m3_riv",
        routing_step=namelist.count("ZS_dtR"),
        step=namelist.count("ZS_TauR"),
        steps=steps,
        initial=files.path(namelist.path("Qinit_file")) if namelist.switch("BS_opt_Qinit") else None,
        imposed=_imposed(namelist, files, ids, steps, notes) if namelist.switch("BS_opt_for") else None,
        outputs={name: resolve_path(namelist.path(f"{name}_file"), files.folder) for name in wanted},
        inputs=files.used,
        notes=notes,
    )


def _unknown_keys(namelist: Namelist) -> list[str]:
    """Notes of the keys that have no effect. One that is nearly a known key is refused, as RAPID would."""
    known, notes = [key.lower() for key in KEYS], []
    for key, item in namelist.items.items():
        if key in known:
            continue
        if get_close_matches(key, known, 1, 0.85) or not (_LIKE_A_KEY.fullmatch(key) or item.value is False):
            raise namelist.error(item.key, f"is not supported. {suggest(item.key, KEYS)}")
        notes.append(f"{item.key}, on line {item.line}, is no key that is known here, and has no effect.")
    return notes


def _main_steps(namelist: Namelist, notes: list[str]) -> int:
    duration, step = namelist.count("ZS_TauM"), namelist.count("ZS_dtM")
    if duration < step:
        raise namelist.error("ZS_TauM", f"must be at least ZS_dtM, which is {step}.")
    if duration % step:
        notes.append(f"ZS_TauM is no multiple of ZS_dtM, so its last {duration % step} s are left out, as in RAPID.")
    return duration // step


def _refuse_unsupported(namelist: Namelist) -> None:
    for key, item in namelist.items.items():
        if key in UNSUPPORTED and namelist.switch(item.key):
            raise namelist.error(item.key, f"({UNSUPPORTED[key]}) is not supported. Set it to .false.")
    if namelist.count("IS_opt_run") != 1:
        raise namelist.error("IS_opt_run", "must be 1: RAPID's calibration and assimilation are not supported.")
    if namelist.get("IS_opt_routing") not in (None, 1, 2, 3, 4):
        raise namelist.error("IS_opt_routing", "must be 1, 2, 3 or 4, which all solve the same equations.")


def _listed(namelist: Namelist, files: Files, file_key: str, count_key: str, notes: list[str]) -> np.ndarray:
    """The first so many ids of a file, as RAPID reads them."""
    path, count = files.path(namelist.path(file_key)), namelist.count(count_key)
    ids = read_ids(path)
    if count > len(ids):
        raise namelist.error(count_key, f"is {count}, but {path} has {len(ids)} ids. Make them agree.")
    if count < len(ids):
        notes.append(f"{count_key} is {count}, so the last {len(ids) - count} ids of {path} are left out.")
    return ids[:count]


def _imposed(namelist: Namelist, files: Files, ids: np.ndarray, steps: int, notes: list[str]) -> Imposed:
    available = _listed(namelist, files, "for_tot_id_file", "IS_for_tot", notes)
    used = _listed(namelist, files, "for_use_id_file", "IS_for_use", notes)
    path, steps_per_record = files.path(namelist.path("Qfor_file")), namelist.multiple("ZS_dtF", of="ZS_TauR")
    flows = read_rows(path, len(available))[:, rows_of(used, available, namelist.path("for_tot_id_file"))]
    if len(flows) < (needed := -(-steps // steps_per_record)):
        raise DataError(f"{path} has {len(flows)} rows, but the run needs {needed}. Add rows, or lower ZS_TauM.")
    return Imposed(rows_of(used, ids, namelist.path("rapid_connect_file")), flows, steps_per_record)

"""A case of rapid2, the Python program: its YAML file and its Parquet tables."""

from pathlib import Path

from bmi_hydro.errors import ConfigError, suggest
from bmi_hydro.io import read_yaml, resolve_path
from bmi_hydro.network import read_topology

from ..rapid_tables import rows_of
from .case import Case, files_of

FILE_KEYS = ("Q00_ncf", "Qex_ncf", "con_pqt", "kpr_pqt", "xpr_pqt", "bas_pqt", "Qou_ncf", "Qfi_ncf")
KEYS = (*FILE_KEYS, "IS_dtR")
ASSIMILATION_KEYS = ("Qob_ncf", "ZS_scl_inf", "ZS_scl_sdv", "ZS_lkm_cov")


def read_rapid2_case(path: Path) -> Case:
    document = read_yaml(path)
    if not isinstance(document.content, dict) or not set(document.content) & set(KEYS):
        raise ConfigError(f"{path} is neither a RAPID namelist, which begins with &NL_namelist, nor rapid2's YAML.")
    with document.blamed():
        config = _checked(document.content)
    files = files_of(path, config["con_pqt"])
    connectivity = files.table(config["con_pqt"])
    topology, _ = read_topology(connectivity, "riv", "dwn")
    tables = {name: files.table(config[f"{name}_pqt"]) for name in ("kpr", "xpr")}
    k, x = (
        table.numbers(name)[rows_of(topology.ids, table.ids("riv"), table.source)] for name, table in tables.items()
    )
    return Case(
        ids=topology.ids,
        downstream=topology.downstream,
        k=k,
        x=x,
        basin=rows_of(files.table(config["bas_pqt"]).ids("riv"), topology.ids, connectivity.source),
        inflow=files.path(config["Qex_ncf"]),
        inflow_variable="Qext",
        routing_step=int(config["IS_dtR"]),
        initial=files.path(config["Q00_ncf"]),
        initial_time_must_match=True,
        outputs={
            "Qout": resolve_path(config["Qou_ncf"], files.folder),
            "Qfinal": resolve_path(config["Qfi_ncf"], files.folder),
        },
        inputs=files.used,
    )


def _checked(config: dict) -> dict:
    if config.get("Qob_ncf"):
        raise ConfigError("Qob_ncf (data assimilation) is not supported. Remove it.", key=("Qob_ncf",))
    for key in config:
        if key not in (*KEYS, *ASSIMILATION_KEYS):
            raise ConfigError(f"The key {key} is not supported. {suggest(key, KEYS)}", key=(key,))
    for key in FILE_KEYS:
        if not config.get(key) or not isinstance(config[key], str):
            raise ConfigError(f"{key} is needed. Give a file's path.", key=(key,))
    step = config.get("IS_dtR")
    if type(step) not in (int, float) or not 1 <= config["IS_dtR"] < 1e12 or config["IS_dtR"] % 1:
        raise ConfigError(f"IS_dtR must be a whole number of seconds, not {step!r}.", key=("IS_dtR",))
    return config

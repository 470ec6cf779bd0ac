"""What the user is told when a run ends."""

from bmi_hydro.errors import warn
from bmi_hydro.model import Balance

from .accounts import CHAIN
from .chain import Chain
from .ledger import Entry

OPEN = 1e-6
NOTABLE_FILLING, LEAST_FILLING = 0.2, 25.0
"""The share of the runoff, and the mm, that filling empty stores may take unremarked."""


def _label(chain: Chain, name: str) -> str:
    return name if len(chain.nodes) > 1 else chain.nodes[name].model.declaration.name


def cold_start_doubt(chain: Chain, name: str, filled_mm: float, runoff_mm: float) -> list[str]:
    """A run with observations is judged by its scores instead."""
    plan = chain.plan
    if name not in plan.empty_at_start or plan.config.warm_up is not None or plan.config.observations:
        return []
    if abs(filled_mm) <= max(LEAST_FILLING, NOTABLE_FILLING * runoff_mm):
        return []
    return [
        f"{_label(chain, name)} started with empty stores, which changed by {filled_mm:,.0f} mm while "
        f"{runoff_mm:,.0f} mm ran off, so its early flow is not to be trusted. Add `spin_up: auto`, or give `initial` "
        "stores or a state. If you leave out the start yourself, state its length as `warm_up`."
    ]


def _open_budgets(chain: Chain, balances: dict[str, Balance], entries: list[Entry]) -> list[str]:
    explained = {CHAIN} if any(entry.kind == "doubled" for entry in entries) else set()
    return [
        f"The water budget of {name if name == CHAIN else _label(chain, name)} does not close: "
        f"{balance.relative_residual.max():.1e} of its inflow."
        for name, balance in balances.items()
        if name not in explained and not (balance.relative_residual < OPEN).all()
    ]


def closing_remarks(chain: Chain) -> list[str]:
    """The models' notes, the ledger's entries, and budgets that do not close."""
    remarks = [f"{_label(chain, name)}: {note}" for name, node in chain.nodes.items() for note in node.model.notes()]
    if chain.accounts is None:
        return remarks + chain.plan.ledger.doubts
    balances, entries = chain.accounts.balances(), chain.accounts.entries()
    for name in (name for name in chain.plan.empty_at_start if name in balances):
        balance, per_mm = balances[name], (balances[name].area or 1.0) / 1000
        runoff = balance.outflow.get("runoff", balance.storage_change * 0)
        remarks += cold_start_doubt(chain, name, balance.storage_change.mean() / per_mm, runoff.mean() / per_mm)
    return [*remarks, *map(str, entries), *_open_budgets(chain, balances, entries)]


def warn_at_close(chain: Chain) -> None:
    for remark in closing_remarks(chain):
        warn(remark)

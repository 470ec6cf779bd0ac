"""Takes a chain's whole state out, and puts one back if it belongs there."""

from collections.abc import Iterator, Mapping
from hashlib import sha256

import numpy as np

from bmi_hydro.clock import format_duration
from bmi_hydro.errors import ConfigError, DataError, HydroError, listing
from bmi_hydro.model import Model
from bmi_hydro.model.gate import require_possible
from bmi_hydro.model.members import Members

from .foreign import ForeignModel
from .links import ComponentLink
from .node import Node
from .state_file import Identity, SavedComponent, SavedState

Signatures = Mapping[str, tuple[float, ...]]
SINGLE_PRECISION = 1e-6
KEPT = "parameter."
"""Before the name of a parameter that a state carries along."""


def require_own_models(nodes: Mapping[str, Node], purpose: str) -> None:
    if foreign := [name for name, node in nodes.items() if isinstance(node.model, ForeignModel)]:
        raise ConfigError(
            f"BMI gives no way to save or reset the foreign model '{foreign[0]}', so {purpose} is not possible."
        )


def _signature(values: np.ndarray, members: int) -> tuple[float, float]:
    """The mean, and a mean that notices a change of order. Unlike a hash, they bear rounding."""
    by_place = values.reshape(*values.shape[:-1], members, -1).mean(axis=-2).ravel()
    return float(by_place.mean()), float((by_place * np.sqrt(np.arange(1, by_place.size + 1))).mean())


def _member_signature(values: np.ndarray, model: Model) -> tuple[float, ...]:
    """Means that notice which member has which value: by position, and by label if they have any."""
    if model.members == 1:
        return ()
    by_member, weights = values.reshape(model.members, -1).mean(axis=1), np.sqrt(np.arange(1, model.members + 1))
    orders = [slice(None), *([np.argsort(list(map(str, model.member_labels)))] if model.member_labels else [])]
    return tuple(float((by_member[order] * weights).mean()) for order in orders)


def _axis_signature(model: Model, dimension: str) -> tuple[float, ...]:
    labels, shares = model.axis_labels(dimension), np.asarray(model.shares(dimension))
    if labels is not None and labels.dtype.kind != "f":
        labels = np.array([[int(sha256("\n".join(labels.ravel().astype(str)).encode()).hexdigest()[:8], 16)]], float)
    return (
        *(() if labels is None else _signature(labels, 1)),
        *(_signature(shares, model.members) if shares.ndim else ()),
    )


def identity_of(model: Model) -> Identity:
    digest = sha256()
    for grid in model.grids.values():
        digest.update("\n".join(grid.ids.astype(str)).encode())
        digest.update(b"" if grid.downstream is None else grid.downstream.astype("<i8").tobytes())
    dimensions = dict.fromkeys(dim for state in model.declaration.states for dim in state.dims)
    return Identity(
        model.declaration.name,
        model.clock.step,
        digest.hexdigest()[:16],
        {dim: _axis_signature(model, dim) for dim in dimensions},
        {name: (*_signature(v, model.members), *_member_signature(v, model)) for name, v in model.parameters.items()},
    )


def _numbered_links(node: Node) -> Iterator[tuple[str, ComponentLink]]:
    for name, links in node.links.items():
        yield from ((f"{name}.{i}", link) for i, link in enumerate(links) if isinstance(link, ComponentLink))


def capture(node: Node) -> SavedComponent:
    model, links = node.model, dict(_numbered_links(node))
    held = {f"{key}.{what}": values for key, link in links.items() for what, values in node.memory[link].items()}
    kept = {KEPT + p.name: model.parameters[p.name] for p in model.declaration.parameters if p.mean_of}
    arrays = {name: values.copy() for name, values in {**model.state, **held, **kept}.items()}
    sources = {key: str(link.source) for key, link in links.items()}
    return SavedComponent(identity_of(model), model.origin, model.members, arrays, model.member_labels, sources)


def _differ(theirs: Signatures, ours: Signatures, tolerance: float = 1e-9) -> list[str]:
    shared = [name for name in ours if name in theirs and len(theirs[name]) == len(ours[name])]
    return [name for name in shared if not np.allclose(theirs[name], ours[name], rtol=tolerance, atol=0)]


def _saved_memory(saved: SavedComponent, key: str, link: ComponentLink) -> dict[str, np.ndarray]:
    """By its source where the state names those, since the order of a sum may have changed."""
    own = [k for k, source in saved.links.items() if source == str(link.source) and k.startswith(f"{link.target[1]}.")]
    prefix = f"{own[0] if own else key}."
    return {name.removeprefix(prefix): values for name, values in saved.arrays.items() if name.startswith(prefix)}


def _mismatch(node: Node, saved: SavedComponent, ours: Identity, continues: bool) -> str | None:
    theirs, model = saved.identity, node.model
    if theirs.model != ours.model:
        return f"is of the model {theirs.model}, not {ours.model}"
    if theirs.places != ours.places:
        return "is of another network or set of cells, or has them in another order"
    if theirs.step != ours.step:
        return f"has a step of {format_duration(theirs.step)}, not {format_duration(ours.step)}"
    if saved.members not in (1, model.members):
        return f"has {saved.members} members, not {model.members}"
    if saved.members > 1 and saved.labels and model.member_labels and set(saved.labels) != set(model.member_labels):
        return f"has the members {listing(saved.labels, 5)}, not {listing(model.member_labels, 5)}"
    for state in model.declaration.states:
        if state.name not in saved.arrays:
            return f"lacks the state {state.name}"
        for dim, their_size, size in zip(
            state.dims, saved.arrays[state.name].shape, model.shape_of(state), strict=False
        ):
            if their_size != size and not dim.endswith("lag"):
                return f"has {their_size} entries along '{dim}', not {size}"
    for dim in _differ(theirs.axes, ours.axes, SINGLE_PRECISION):
        if (labels := model.axis_labels(dim)) is not None:
            same_mean, same_order = np.isclose(theirs.axes[dim][:2], ours.axes[dim][:2], SINGLE_PRECISION, 0)
            if not same_order and (same_mean or labels.dtype.kind != "f"):
                return f"has other entries along '{dim}', or has them in another order"
        if continues:
            return f"has another division along '{dim}', so it can only be a warm start, with `any_date: true`"
    return None


def _for_members(values: np.ndarray, saved: SavedComponent, places: int, model: Model) -> np.ndarray:
    """With the members of `model`, in its order."""
    by_member = values.reshape(*values.shape[:-1], -1, places)
    if by_member.shape[-2] > 1:
        by_member = by_member[..., Members("the state", saved.members, saved.labels).order_for(model.member_labels), :]
    return np.broadcast_to(by_member, (*values.shape[:-1], model.members, places)).reshape(*values.shape[:-1], -1)


def _put_back(model: Model, saved: SavedComponent, *, checked: bool = True) -> None:
    states = {state.name: state for state in model.declaration.states}
    arrays = {name: _for_members(saved.arrays[name], saved, model.grid_of(s).size, model) for name, s in states.items()}
    model.grow_state({name: values.shape for name, values in arrays.items()})
    for name, values in arrays.items():
        if checked:
            require_possible(states[name], values, computed=True)
        model.state[name][...] = states[name].default
        model.state[name][tuple(map(slice, values.shape))] = values
    if checked:
        model.require_consistent_state()


def _put_back_links(node: Node, saved: SavedComponent, nodes: Mapping[str, Node]) -> Iterator[str]:
    unused = {name for name, values in saved.arrays.items() if name.endswith(".held") and values.any()}
    for key, link in _numbered_links(node):
        memory, source = node.memory[link], nodes[link.source.owner].model
        found = _saved_memory(saved, key, link)
        memory.pop("last", None)
        if "last" in found:
            memory["last"] = _for_members(found["last"], saved, link.target_grid.size, source).copy()
        if "held" in memory and "held" in found and len(found["held"]) == len(memory["held"]):
            memory["held"][...] = _for_members(found["held"], saved, link.source_grid.size, source)
            unused -= {name for name in unused if saved.arrays[name] is found["held"]}
    if unused:
        yield f"what its lagged links held for {listing(sorted(unused))} is dropped: they are now wired otherwise."


def _other_division(theirs: Identity, ours: Identity) -> Iterator[str]:
    for dim in _differ(theirs.axes, ours.axes, SINGLE_PRECISION):
        yield (
            f"it was saved with another division along '{dim}', so each {dim} starts with the stores of the one in "
            "its position. Use a state of this set-up, or add a `spin_up`."
        )


def _other_parameters(theirs: Identity, ours: Identity) -> Iterator[str]:
    def comparable(own: Identity, other: Identity) -> dict[str, tuple[float, ...]]:
        """The two numbers of the places, and the last one of the members that both have."""
        shared = ((name, v[: len(other.parameters.get(name, ()))]) for name, v in own.parameters.items())
        return {name: (*v[:2], *v[2:][-1:]) for name, v in shared}

    if names := _differ(comparable(theirs, ours), comparable(ours, theirs)):
        means = {name: (theirs.parameters[name][0], ours.parameters[name][0]) for name in names}
        changes = [
            f"{name} the same, but in another order" if np.isclose(old, new) else f"{name} {old:.4g}, now {new:.4g}"
            for name, (old, new) in means.items()
        ]
        yield (
            f"it was saved with other parameters (on average: {'; '.join(changes[:4])}{'; ...' * (len(names) > 4)}), "
            "so its stores are out of balance at first. Use those, or spin up from it with `any_date: true` under "
            "`state` and a `spin_up`."
        )


def restore(nodes: Mapping[str, Node], state: SavedState, *, keep_origin: bool) -> list[str]:
    """Returns what is doubtful about the state. If it is refused, the chain stays as it was."""
    saved = state.by_component(nodes)
    if absent := [name for name in nodes if name not in saved]:
        raise DataError(f"{state} has no component '{absent[0]}', only {listing(state.components)}. Rename it.")
    before = {name: capture(node) for name, node in nodes.items()}
    for name, node in nodes.items():
        if problem := _mismatch(node, saved[name], before[name].identity, keep_origin):
            raise DataError(f"In {state}, '{name}' {problem}. Use a state saved from this set-up.")
    for name, node in nodes.items():
        try:
            _put_back(node.model, saved[name])
        except HydroError as error:
            for other in nodes.values():
                _put_back(other.model, before[other.name], checked=False)
            raise DataError(f"In {state}, '{name}' does not fit this run: {error}") from None
    doubts = []
    for name, node in nodes.items():
        own = [*node.model.doubts_about_state(node.model.state), *_put_back_links(node, saved[name], nodes)]
        own += _other_division(saved[name].identity, before[name].identity)
        own += _other_parameters(saved[name].identity, before[name].identity)
        doubts += [f"In {state}, '{name}': {doubt}" for doubt in own]
        node.model.origin = saved[name].origin if keep_origin else node.model.origin
    return doubts

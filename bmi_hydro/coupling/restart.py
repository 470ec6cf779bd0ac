"""Takes a chain's whole state out, and puts one back."""

from collections.abc import Iterator, Mapping

import numpy as np

from bmi_hydro.clock import format_duration
from bmi_hydro.errors import ConfigError, DataError, listing
from bmi_hydro.model import repeat_lanes

from .foreign import ForeignModel
from .links import ComponentLink
from .node import Node
from .state_file import SavedComponent, SavedState, identity_of


def require_own_models(nodes: Mapping[str, Node], purpose: str) -> None:
    if foreign := [name for name, node in nodes.items() if isinstance(node.model, ForeignModel)]:
        raise ConfigError(
            f"BMI gives no way to save or reset the foreign model '{foreign[0]}', so {purpose} is not possible."
        )


def _memories(node: Node) -> Iterator[tuple[str, dict[str, np.ndarray]]]:
    for name, links in node.links.items():
        for index, link in enumerate(links):
            if isinstance(link, ComponentLink):
                yield f"{name}.{index}.", link.memory


def capture(node: Node) -> SavedComponent:
    model = node.model
    arrays = {
        **model.state,
        **{prefix + key: v for prefix, memory in _memories(node) for key, v in memory.items()},
    }
    return SavedComponent(identity_of(model), model.origin, model.members, {k: v.copy() for k, v in arrays.items()})


def _mismatch(node: Node, saved: SavedComponent) -> str | None:
    theirs, ours, model = saved.identity, identity_of(node.model), node.model
    if theirs["model"] != ours["model"]:
        return f"is of the model {theirs['model']}, not {ours['model']}"
    if theirs["places"] != ours["places"]:
        return "is of another network or set of cells, or has them in another order"
    if theirs["step_seconds"] != ours["step_seconds"]:
        return f"has a step of {format_duration(int(theirs['step_seconds']))}, not {format_duration(model.clock.step)}"
    if saved.members not in (1, model.members):
        return f"has {saved.members} members, not {model.members}"
    for state in model.declaration.states:
        if state.name not in saved.arrays:
            return f"lacks the state {state.name}"
        for dim, theirs_size, size in zip(
            state.dims, saved.arrays[state.name].shape, model.shape_of(state), strict=False
        ):
            if theirs_size != size and dim != "lag":
                return f"has {theirs_size} entries along '{dim}', not {size}"
    return None


def restore(nodes: Mapping[str, Node], state: SavedState, *, keep_origin: bool) -> None:
    if absent := [name for name in nodes if name not in state.components]:
        raise DataError(f"{state.path} has no component '{absent[0]}', only {listing(state.components)}. Rename it.")
    for name, node in nodes.items():
        if problem := _mismatch(node, state.components[name]):
            raise DataError(f"In {state.path}, '{name}' {problem}. Use a state saved from this set-up.")
    for name, node in nodes.items():
        saved, model = state.components[name], node.model
        widened = {
            key: repeat_lanes(v, v.shape[-1] * model.members // saved.members) for key, v in saved.arrays.items()
        }
        model.grow_state({key: widened[key].shape for key in model.state})
        for key, values in model.state.items():
            values[...] = 0.0
            values[tuple(map(slice, widened[key].shape))] = widened[key]
        for prefix, memory in _memories(node):
            memory.update({key.removeprefix(prefix): v.copy() for key, v in widened.items() if key.startswith(prefix)})
        model.origin = saved.origin if keep_origin else model.origin

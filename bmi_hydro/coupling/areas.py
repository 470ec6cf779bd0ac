"""The areas that budgets use for components that have none: those that their links imply."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bmi_hydro.errors import warn
from bmi_hydro.model import Grid
from bmi_hydro.model.budget import area_of

from .links import ComponentLink
from .node import Node
from .space import Remap, is_volume


def _ends(link: ComponentLink, nodes: Mapping[str, Node]) -> tuple[tuple[str, str], tuple[str, str]]:
    """The component and the name of its grid, at the source and at the target."""
    source, target = nodes[link.source.owner].model, nodes[link.target.owner].model
    return (link.source.owner, source.grid_name(link.output)), (link.target.owner, target.grid_name(link.variable))


def _warn_of_other_area(link: ComponentLink) -> None:
    source, target = link.source_grid, link.target_grid
    if not source.lumped or source.area is None or target.area is None or link.spec.partial:
        return
    if not 0.9 < (ratio := source.area.sum() / max(target.area.sum(), 1e-9)) < 1.1:
        warn(
            f"{link.source} comes from {source.area.sum() / 1e6:,.4g} km2, and is spread over the "
            f"{target.area.sum() / 1e6:,.4g} km2 of '{link.target.owner}'. Its volume is kept, so its depth there is "
            f"{ratio:.3g} times as large. Make the areas agree."
        )


def settle_areas(nodes: Mapping[str, Node], transfers: list[ComponentLink]) -> dict[ComponentLink, np.ndarray]:
    """Sets the models' `budget_grids`, and returns the share of each source place's water that each link takes."""

    def grid(end: tuple[str, str]) -> Grid:
        return nodes[end[0]].model.budget_grids[end[1]]

    def adopt(end: tuple[str, str], area: np.ndarray) -> None:
        nodes[end[0]].model.budget_grids[end[1]] = replace(grid(end), area=area)

    moves = {link: link.move for link in transfers if isinstance(link.move, Remap)}
    depths = [link for link in moves if not is_volume(link.output.unit)]
    # A depth with no area stands for all the land that it is spread over.
    covered: dict[ComponentLink, np.ndarray] = {}
    for name in reversed(list(nodes)):
        by_grid: dict[tuple[str, str], dict[str, np.ndarray]] = {}
        for link in (link for link in depths if link.source.owner == name and link.source_grid.area is None):
            source, target = _ends(link, nodes)
            area = np.ones(link.target_grid.size) if is_volume(link.variable.unit) else grid(target).area
            if area is not None:
                covered[link] = by_grid.setdefault(source, {})[link.target.owner] = area @ moves[link].matrix
        for source, areas in by_grid.items():
            adopt(source, np.sum(list(areas.values()), axis=0))
    for link in (link for link in depths if not is_volume(link.variable.unit)):
        source, target = _ends(link, nodes)
        if link.variable.quantity:
            _warn_of_other_area(link)
        if grid(target).area is None and (grid(source).area is not None or link.moves):
            adopt(target, moves[link].split @ area_of(grid(source)))
    shares = {link: move.shares for link, move in moves.items()}
    for link, area in covered.items():
        whole = area_of(grid(_ends(link, nodes)[0]))
        shares[link] = np.divide(area, whole, out=np.zeros(len(area)), where=whole > 0)
    return shares

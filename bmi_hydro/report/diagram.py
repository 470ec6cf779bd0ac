"""The chain as boxes and arrows, from left to right."""

from markupsafe import Markup

from .outcome import Outcome
from .page import render

COLUMN, ROW, HALF_WIDTH, HALF_HEIGHT, MARGIN = 250, 90, 70, 25, 75


def _arrow(start: tuple[int, int], end: tuple[int, int], names: list[str], lagged: bool) -> dict[str, object]:
    (x0, y0), (x1, y1) = start, end
    lines = names if len(names) <= 3 else [*names[:2], f"and {len(names) - 2} more"]
    if x1 - x0 == COLUMN and not lagged:
        path, label = f"M{x0 + HALF_WIDTH} {y0}L{x1 - HALF_WIDTH} {y1}", (y0 + y1) / 2 + 7 - 13 * len(lines)
    else:  # over the boxes between, or back beneath them
        side = 1 if lagged else -1
        bend = (max if lagged else min)(y0, y1) + side * (HALF_HEIGHT + 40)
        path = f"M{x0} {y0 + side * HALF_HEIGHT}C{x0} {bend} {x1} {bend} {x1} {y1 + side * HALF_HEIGHT}"
        lines, label = [", ".join(lines) + " (lagged)" * lagged], bend + (4 if lagged else 5)
    return {"path": path, "lines": lines, "x": (x0 + x1) / 2, "y": label, "lagged": lagged}


def diagram(outcome: Outcome) -> Markup:
    column: dict[str, int] = {}
    at: dict[str, tuple[int, int]] = {}
    for name in outcome.boxes:
        before = [column[source] for source, target, lagged in outcome.arrows if target == name and not lagged]
        row = list(column.values()).count(own := max(before, default=-1) + 1)
        column[name], at[name] = own, (MARGIN + COLUMN * own, MARGIN + ROW * row)
    boxes = [
        {"name": n, "model": model, "step": step, "x": at[n][0], "y": at[n][1]}
        for n, (model, step) in outcome.boxes.items()
    ]
    arrows = [
        _arrow(at[source], at[target], names, lagged) for (source, target, lagged), names in outcome.arrows.items()
    ]
    width, height = (max(axis) + MARGIN for axis in zip(*at.values(), strict=True))
    return render("diagram.html", boxes=boxes, arrows=arrows, width=width, height=height)

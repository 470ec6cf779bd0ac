"""Equations as a graph. Arithmetic on an `Expression` records the operation rather than doing it."""

import operator
from collections.abc import Callable, Container, Iterable, Mapping
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

Value: TypeAlias = "Expression | float"
ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}
CONDITIONS = ("lt", "le", "eq", "ne", "and", "or", "not")


def _method(op: str, swapped: bool = False) -> Callable[["Expression", Any], "Expression"]:
    return lambda self, other: apply(op, other, self) if swapped else apply(op, self, other)


class Expression:
    """An operation on other expressions. Equal ones are one object, so each is computed once."""

    def __init__(self, op: str, args: tuple["Expression", ...] = (), detail: Any = None) -> None:
        self.op, self.args, self.detail = op, args, detail
        own = frozenset([detail] if op == "symbol" else [])
        self.symbols: frozenset[str] = own.union(*(arg.symbols for arg in args))
        """The names of the symbols that it depends on."""

    __add__, __radd__ = _method("add"), _method("add", True)
    __sub__, __rsub__ = _method("sub"), _method("sub", True)
    __mul__, __rmul__ = _method("mul"), _method("mul", True)
    __truediv__, __rtruediv__ = _method("div"), _method("div", True)
    __lt__, __gt__ = _method("lt"), _method("lt", True)
    __le__, __ge__ = _method("le"), _method("le", True)
    __eq__, __ne__ = _method("eq"), _method("ne")  # type: ignore[assignment]
    __and__, __or__ = _method("and"), _method("or")
    __rpow__ = _method("power", True)
    __hash__ = object.__hash__

    def __neg__(self) -> "Expression":
        return 0.0 - self

    def __abs__(self) -> "Expression":
        return apply("abs", self)

    def __invert__(self) -> "Expression":
        return apply("not", self)

    def __pow__(self, exponent: Value) -> "Expression":
        if isinstance(exponent, Expression) or not 0 <= exponent <= 8 or 2 * exponent % 1:
            return apply("power", self, exponent)
        result = apply("sqrt", self) if exponent % 1 else ONE
        for _ in range(int(exponent)):
            result = result * self
        return result

    def __bool__(self) -> bool:
        raise TypeError(
            "A flux or a store has no value yet when the equations are read, so `if`, `and`, `min` and `max` "
            "cannot use it. Write where, &, minimum and maximum from bmi_hydro_marrmot.fluxes."
        )


Vector: TypeAlias = list[Expression]
_known: WeakValueDictionary[Any, Expression] = WeakValueDictionary()


def node(op: str, args: tuple[Expression, ...] = (), detail: Any = None) -> Expression:
    return _known.setdefault((op, *map(id, args), detail), Expression(op, args, detail))


def symbol(name: str) -> Expression:
    return node("symbol", detail=name)


def as_expression(value: Value) -> Expression:
    return value if isinstance(value, Expression) else node("number", detail=float(value) + 0.0)


ZERO, ONE = as_expression(0), as_expression(1)
TRUE, FALSE = node("truth", detail=True), node("truth", detail=False)


def apply(op: str, *values: Value, detail: Any = None) -> Expression:
    """An operation, less what is trivial: most terms of a derivative are zero."""
    args = tuple(map(as_expression, values))
    if op in ARITHMETIC:
        a, b = args
        if a.op == b.op == "number" and not (op == "div" and b is ZERO):
            return as_expression(ARITHMETIC[op](a.detail, b.detail))
        if b is (ZERO if op in ("add", "sub") else ONE) or (a is ZERO and op in ("mul", "div")):
            return a
        if (op == "add" and a is ZERO) or (op == "mul" and (a is ONE or b is ZERO)):
            return b
    if op == "where" and args[1] is args[2]:
        return args[1]
    return node(op, args, detail)


def where(condition: Expression, a: Value, b: Value) -> Expression:
    """`a` where the condition holds, else `b`. The other may be infinite or NaN without harm."""
    return apply("where", condition, a, b)


def minimum(first: Value, *others: Value) -> Expression:
    result = as_expression(first)
    for other in others:
        result = where(result <= other, result, other)
    return result


def maximum(first: Value, *others: Value) -> Expression:
    result = as_expression(first)
    for other in others:
        result = where(result < other, other, result)
    return result


def total(terms: Iterable[Value]) -> Expression:
    return as_expression(sum(terms, ZERO))


def walk(roots: Iterable[Expression], known: Container[Expression] = ()) -> list[Expression]:
    """All that the roots need, each after its arguments, short of what is known."""
    order, seen = [], set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        item, ready = stack.pop()
        if ready:
            order.append(item)
        elif item not in seen and item not in known:
            seen.add(item)
            stack += [(item, True), *((arg, False) for arg in reversed(item.args))]
    return order


def invariants(roots: Iterable[Expression], varying: frozenset[str]) -> list[Expression]:
    """The largest parts of the roots that depend on none of the `varying` symbols."""
    roots = list(roots)
    parts = [*roots, *(arg for item in walk(roots) if item.symbols & varying for arg in item.args)]
    return list(dict.fromkeys(part for part in parts if not part.symbols & varying))


def numbers_in(items: Iterable[Expression]) -> Vector:
    """The items that are computed, with each condition replaced by the numbers that it compares."""
    parts = (numbers_in(item.args) if item.op in CONDITIONS else [item] for item in items if item.args)
    return list(dict.fromkeys(number for part in parts for number in part))


def substitute(roots: Iterable[Expression], replacements: Mapping[Expression, Expression]) -> list[Expression]:
    """The roots with some parts replaced. They must hold no loop."""
    roots, new = list(roots), dict(replacements)
    for item in walk(roots, replacements):
        new[item] = apply(item.op, *(new[arg] for arg in item.args), detail=item.detail) if item.args else item
    return [new[root] for root in roots]

"""A declaration as tables of text, for `bmi-hydro describe` and the docs."""

from .declaration import Declaration, Input, Parameter, Variable
from .settings import Setting

TextTable = tuple[str, tuple[str, ...], list[tuple[str, ...]]]
"""A title, a header and rows."""


def _variable(variable: Variable, remark: str = "") -> tuple[str, ...]:
    axes = f" [{', '.join(variable.dims)}]" if variable.dims else ""
    return variable.name + axes, variable.unit, variable.description + (f" ({remark})" if remark else "")


def _need(variable: Input) -> str:
    return "optional" if variable.optional else f"or {' and '.join(variable.unless)}" if variable.unless else ""


def _parameter(parameter: Parameter) -> tuple[str, ...]:
    span = "{:g} to {:g}".format(*parameter.range) if parameter.range else ""
    remarks = [span, "log" * parameter.log, "fixed" * bool(span and not parameter.calibrate)]
    default = "" if parameter.default is None else f"{parameter.default:g}"
    default = f"the mean of {parameter.mean_of}" if parameter.mean_of else default
    return parameter.name, parameter.unit, default, ", ".join(filter(None, remarks)), parameter.description


def _setting(setting: Setting) -> tuple[str, ...]:
    default = "required" if setting.required else "" if setting.default is None else str(setting.default)
    choices = f". One of: {', '.join(setting.choices)}" if setting.choices else ""
    return (
        setting.name,
        setting.unit,
        default.lower() if setting.type is bool else default,
        setting.description + choices,
    )


def declaration_tables(declared: Declaration) -> list[TextTable]:
    columns = ("name", "unit", "meaning")
    tables: list[TextTable] = [
        ("Inputs", columns, [_variable(v, _need(v)) for v in declared.inputs]),
        ("Outputs", columns, [_variable(v, "main" * v.main) for v in declared.outputs]),
        ("States", columns, [_variable(v, "also an output" * v.output) for v in declared.states]),
        ("Parameters", ("name", "unit", "default", "range", "meaning"), list(map(_parameter, declared.parameters))),
        ("Settings", ("name", "unit", "default", "meaning"), list(map(_setting, declared.settings))),
    ]
    return [table for table in tables if table[2]]

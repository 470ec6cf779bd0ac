"""MkDocs hook: turns `<!-- KIND: NAME -->` lines into tables and listings taken from the code."""

import html
import inspect
import re
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

from bmi_hydro.model.tables import declaration_tables
from bmi_hydro.registry import import_target, registry
from bmi_hydro.vocabulary import QUANTITIES


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def cell(text: str) -> str:
        return html.escape(text, quote=False).replace("|", "\\|").replace("*", "\\*").replace("[", "\\[")

    lines = [" | ".join([f"`{name}`", *map(cell, rest)]) for name, *rest in rows]
    return "\n".join(f"| {line} |" for line in (" | ".join(header), " | ".join("---" for _ in header), *lines))


def declaration(name: str) -> str:
    tables = declaration_tables(registry().catalogue("component").load(name).declaration)
    return "\n\n".join(f"**{title}**\n\n{_table(header, rows)}" for title, header, rows in tables)


def source(module: str) -> str:
    return f"```python\n{inspect.getsource(import_module(module))}```"


def keys(section: str) -> str:
    fields = import_target(section).model_fields
    rows = [
        (field.alias or name, "required" if field.is_required() else _default(field.default), field.description or "")
        for name, field in fields.items()
    ]
    return _table(("key", "default", "meaning"), rows)


def _default(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value) if isinstance(value, (int, float, str)) else ""


def entries(noun: str) -> str:
    return _table(("name", "what it is"), [(name, e.summary) for name, e in registry().catalogue(noun).entries.items()])


def vocabulary(_: str) -> str:
    rows = [(q.name, q.unit, q.timing, q.description, q.standard_name) for q in QUANTITIES.values()]
    return _table(("name", "unit", "timing", "meaning", "BMI name"), rows)


def _entry(name: str, item: Any) -> str:
    text = inspect.cleandoc(item.__doc__ or "") if inspect.isfunction(item) or inspect.isclass(item) else ""
    if inspect.isfunction(item):
        signature = inspect.signature(item)
        bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
        name += str(signature.replace(parameters=bare, return_annotation=signature.empty))
    summary, _, rest = text.partition("\n\n") if not text.startswith(f"{name}(") else ("", "", "")
    return f"`{name}`\n\n{html.escape(summary, quote=False)}\n\n" + (f"```text\n{rest}\n```\n" if rest else "")


def api(module: str) -> str:
    found = import_module(module)
    return "\n".join(_entry(name, getattr(found, name)) for name in found.__all__ if not name.startswith("_"))


MAKERS = {maker.__name__: maker for maker in (declaration, source, keys, entries, vocabulary, api)}


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(r"(?m)^<!-- (\w+): (\S+) -->$", lambda match: MAKERS[match[1]](match[2]), markdown)

"""What heads every comparison: its title, and the settings that differ."""

from collections.abc import Mapping
from typing import Any

from alirod_gnc.formats.parameter_file import literal
from alirod_gnc.reports.page import Table


def differing_settings(values: Mapping[str, Mapping[str, Any]]) -> Table:
    """`values` holds each one's settings by their dotted names."""
    rows = []
    for name in dict.fromkeys(name for settings in values.values() for name in settings):
        texts = [_text(settings[name]) if name in settings else "not set" for settings in values.values()]
        if len(set(texts)) > 1:
            rows.append([name, *texts])
    return Table("Settings that differ", ["Setting", *values], rows, "" if rows else "The settings are the same.")


def title(names: list[str]) -> str:
    return f"{', '.join(names[1:])} against {names[0]}"


def _text(value: Any) -> str:
    return value if isinstance(value, str) and value else literal(value)

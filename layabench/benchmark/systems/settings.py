"""Settings written as ``key=value,key=value``."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Mapping
from typing import Any

from layabench.errors import UsageError, unknown_name

_WORDS = {"true": True, "false": False, "none": None}


def split_settings(text: str) -> dict[str, str]:
    """A comma ends a value only before the next ``key=``."""
    settings: dict[str, str] = {}
    for item in re.split(r"[,:]\s*(?=[\w-]+\s*=)", text) if text else ():
        key, equals, value = item.partition("=")
        key = key.strip().replace("-", "_")
        if not equals or key in settings:
            problem = f"'{key}' is set twice" if equals else f"'{item}' is not a setting"
            raise UsageError(problem, remedy="Write settings as key=value,key=value.")
        settings[key] = value.strip()
    return settings


def typed_settings(written: Mapping[str, str], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Read each value as its default's kind, or as what it looks like if there is no default."""
    values = {}
    for key, text in written.items():
        if key not in defaults:
            raise unknown_name("setting", key, defaults)
        default, value = defaults[key], _literal(text)
        if isinstance(default, str):
            value = text if isinstance(value, str | bool) or value is None else value
        elif isinstance(default, bool) and value not in (True, False):
            raise UsageError(f"{key}={text} is not a switch", remedy="Write true or false.")
        elif isinstance(default, int | float) and isinstance(value, str):
            raise UsageError(f"{key}={text} is not a number", remedy=f"Its default is {default}.")
        elif isinstance(default, float) and isinstance(value, int):
            value = float(value)
        values[key] = value
    return values


def _literal(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            if not math.isnan(number := kind(text)):
                return number
    return text

"""The one family of errors that layabench raises for wrong calls and unusable input."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from os import PathLike


class LayabenchError(Exception):
    """A problem that the user can mend. The message names the place and the remedy."""

    def __init__(
        self,
        problem: str,
        *,
        path: str | PathLike[str] | None = None,
        line: int | None = None,
        remedy: str = "",
    ) -> None:
        self.problem, self.path, self.line, self.remedy = problem, path, line, remedy
        message = f"{place(path, line)}: {problem}" if path is not None else problem
        super().__init__(f"{message.rstrip('.')}. {remedy}" if remedy else message)


class UsageError(LayabenchError, ValueError):
    """A wrong call: an unknown name, or a setting out of range."""


class AnnotationError(LayabenchError, ValueError):
    """A reference or an estimate that cannot be understood."""


class AudioError(LayabenchError):
    """A recording that cannot be decoded."""


class DatasetError(LayabenchError):
    """A data set that cannot be found, recognised or fetched."""


class ResultsError(LayabenchError):
    """A results folder that cannot be read, written or merged."""


def place(path: str | PathLike[str], line: int | None = None) -> str:
    """Name a file, and a line in it, the same way in every message."""
    return f"{path}" if line is None else f"{path}, line {line}"


def unknown_name(kind: str, name: str, known: Iterable[str]) -> UsageError:
    """Build the error for a misspelt name, offering the nearest known one."""
    names = sorted(known)
    by_lower_case = {known_name.lower(): known_name for known_name in names}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    remedy = f"Did you mean '{by_lower_case[nearest[0]]}'? " if nearest else ""
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    remedy += f"Choose from: {listed}." if names else "There are none to choose from."
    return UsageError(f"unknown {kind} '{name}'", remedy=remedy)

"""Picklable instructions from which a worker builds a system afresh."""

from __future__ import annotations

import dataclasses
import functools
import importlib
import inspect
import pickle
import sys
import types
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from layabench.benchmark.systems.settings import typed_settings
from layabench.errors import UsageError, unknown_name


@dataclass(frozen=True)
class Named:
    """An object in a module or a ``.py`` file, with settings as the user wrote them."""

    location: str
    attribute: str
    settings: Mapping[str, str] = field(default_factory=dict)

    @property
    def home(self) -> str:
        """Files in different folders get different workers, as their helpers may share names."""
        return str(Path(self.location).parent) if self.location.endswith(".py") else ""

    def module(self) -> types.ModuleType:
        # Bytecode is dated in whole seconds, so a cached copy could hide a quick edit.
        sys.dont_write_bytecode, before = True, sys.dont_write_bytecode
        try:
            if self.home:
                return _run_file(Path(self.location))
            return importlib.import_module(self.location)
        finally:
            sys.dont_write_bytecode = before

    def build(self) -> Any:
        target: Any = self.module()
        for name in self.attribute.split("."):
            if not hasattr(target, name):
                public = (known for known in dir(target) if not known.startswith("_"))
                raise unknown_name(f"object in {self.location}", name, public)
            target = getattr(target, name)
        return _configured(target, self.settings)


@dataclass(frozen=True)
class Pickled:
    """An object from the caller's process, such as a function defined in a notebook."""

    payload: bytes = field(repr=False)
    home = ""

    @classmethod
    def of(cls, system: object) -> Pickled:
        import cloudpickle

        module = inspect.getmodule(getattr(system, "func", system))
        by_value = module is not None and not is_importable(module)
        if by_value:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cls(cloudpickle.dumps(system))
        except Exception as error:
            raise UsageError(
                f"the system cannot be sent to a worker process ({error})",
                remedy="Open files, locks and sessions inside it, or give it as 'file.py:name'.",
            ) from None
        finally:
            if by_value:
                cloudpickle.unregister_pickle_by_value(module)

    def build(self) -> Any:
        return _configured(pickle.loads(self.payload), {})


def is_importable(module: types.ModuleType) -> bool:
    """Whether another process with this import path would find the module."""
    top = module.__name__.partition(".")[0]
    if top == "__main__":
        return False
    finders: list[Any] = [
        PathFinder,
        *(f for f in sys.meta_path if "pytest" not in type(f).__module__),
    ]
    spec = next(filter(None, (finder.find_spec(top, None) for finder in finders)), None)
    # A bare folder is found as a namespace package, which proves nothing about its modules.
    return spec is not None and spec.origin is not None


@functools.cache
def _run_file(path: Path) -> types.ModuleType:
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    module = types.ModuleType(f"_layabench_system_{path.stem.replace('.', '_')}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _configured(target: Any, written: Mapping[str, str]) -> Any:
    """Apply settings to a class, a function or an object, and wrap a bare classifier."""
    if inspect.isclass(target):
        target = target(**typed_settings(written, keyword_defaults(target)))
    elif written:
        values = typed_settings(written, settings_of(target))
        if dataclasses.is_dataclass(target):
            target = dataclasses.replace(target, **values)  # type: ignore[type-var]
        elif hasattr(target, "set_params"):
            target = pickle.loads(Pickled.of(target).payload).set_params(**values)
        elif inspect.isroutine(target) or isinstance(target, functools.partial):
            target = functools.partial(target, **values)
        else:
            raise UsageError("this object takes no settings", remedy="Name its class instead.")
    if _is_bare_classifier(target):
        from layabench.baselines.frame_classifier import FrameClassifier

        return FrameClassifier(target)
    return target


def _is_bare_classifier(target: Any) -> bool:
    """A scikit-learn estimator predicts from one array; a system also needs the sample rate."""
    if not all(hasattr(target, name) for name in ("get_params", "fit", "predict")):
        return False
    return list(inspect.signature(target.predict).parameters)[:1] in (["X"], ["x"], ["data"]) and (
        len(required_arguments(target.predict)) == 1
    )


def required_arguments(function: Any) -> list[str]:
    kinds = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if p.kind in kinds and p.default is p.empty]


def keyword_defaults(function: Any) -> dict[str, Any]:
    """The settings of a class or function, with their defaults (None where there is none)."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return {}
    audio_arguments = 0 if inspect.isclass(function) else 2
    return {
        p.name: None if p.default is p.empty else p.default
        for p in parameters[audio_arguments:]
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }


def settings_of(system: Any) -> dict[str, Any]:
    if dataclasses.is_dataclass(system):
        return {f.name: getattr(system, f.name) for f in dataclasses.fields(system) if f.init}
    if hasattr(system, "get_params"):
        return dict(system.get_params())
    if inspect.isroutine(system) or isinstance(system, functools.partial):
        return keyword_defaults(system)
    public = getattr(system, "__dict__", {}).items()
    return {name: value for name, value in public if not name.startswith("_")}

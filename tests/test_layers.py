import ast
import graphlib
from pathlib import Path

import layabench

ROOT = Path(layabench.__file__).parent
LAYERS = ["loaders", "baselines", "benchmark", "leaderboard", "api", "cli"]


def module_name(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


def import_graph():
    modules = {module_name(path): path for path in ROOT.rglob("*.py")}
    del modules["layabench"], modules["layabench.__main__"]
    graph = {name: set() for name in modules}
    for name, path in modules.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}"
                    graph[name] |= {inner if inner in modules else node.module} & modules.keys()
    return graph


def layer(module):
    folder = module.split(".")[1]
    return LAYERS.index(folder) if folder in LAYERS else -1


def test_no_folder_imports_one_to_its_right():
    pairs = [(a, b) for a, imported in import_graph().items() for b in imported]
    assert len(pairs) > 100
    assert [(a, b) for a, b in pairs if layer(b) > layer(a)] == []


def test_there_are_no_cycles():
    graph = import_graph()
    assert set(graphlib.TopologicalSorter(graph).static_order()) == graph.keys()


def test_every_public_name_can_be_imported():
    assert all(getattr(layabench, name) for name in layabench.__all__)

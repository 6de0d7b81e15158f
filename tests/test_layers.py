"""Each layer of the package imports only those before it, and no module imports itself by way of others."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parent.parent / "python" / "codesync"
LAYERS = [
    {"errors", "_kernels", "_blocks"},
    {"arrays"},
    {"text", "signals", "jit"},
    *({name} for name in ("codes", "waveforms", "sync", "channel", "link", "receiver")),
    *({name} for name in ("identification", "sim", "io", "blocks", "cli")),
    {"__init__", "__main__"},
]
STOCK_BASELINE = "sim/stock_loops.py"  # It is made of GNU Radio's own blocks, and loads them only when it runs.
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
MODULES = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))


def imported_names(module, source):
    """Full dotted names, with the package itself called `.`."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = [".", *Path(module).parts][: -node.level] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ([*base, alias.name] for alias in node.names)


def violations(module, source):
    rank = RANK[Path(module).parts[0].removesuffix(".py")]
    for name in imported_names(module, source):
        if name[0] == ".":
            if RANK.get(name[1], len(LAYERS)) > rank:
                yield f"{name[1]} is a later layer"
        elif name[:2] == ["gnuradio", "codesync"]:
            yield "the package imports itself by its absolute name"
        elif name[0] in ("gnuradio", "pmt") and rank < RANK["blocks"] and module != STOCK_BASELINE:
            yield "only blocks and cli may need a flowgraph"


def import_cycle(sources):
    """Modules that import each other in a ring, if any do. The package's own lazy `__init__` is left out."""
    modules = {
        (".", *Path(module.removesuffix(".py").removesuffix("/__init__")).parts): module
        for module in sources
        if module != "__init__.py"
    }
    imports = {
        module: {
            modules[prefix]
            for name in imported_names(module, sources[module])
            for prefix in (tuple(name), tuple(name[:-1]))
            if prefix in modules
        }
        for module in modules.values()
    }
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_modules_import_each_other():
    assert import_cycle({module: (PACKAGE / module).read_text() for module in MODULES}) == []


@pytest.mark.parametrize(
    "source",
    [
        "from ..first import name",
        "from .. import first",
        "def late():\n    from ..first import name",
        "if TYPE_CHECKING:\n    from ...link.first import Name",
    ],
)
def test_a_cycle_is_caught(source):
    chain = {"link/first.py": "from . import second", "link/second.py": "from .inner.third import name"}
    assert import_cycle({**chain, "link/inner/third.py": ""}) == []
    assert set(import_cycle({**chain, "link/inner/third.py": source})) == {*chain, "link/inner/third.py"}


def test_every_module_keeps_to_its_layer():
    assert "cli/main.py" in MODULES
    found = {module: list(violations(module, (PACKAGE / module).read_text())) for module in MODULES}
    assert {module: reasons for module, reasons in found.items() if reasons} == {}


def test_sub_packages_hold_only_a_docstring():
    for path in PACKAGE.glob("*/**/__init__.py"):
        tree = ast.parse(path.read_text())
        assert ast.get_docstring(tree), path
        assert len(tree.body) == 1, path


@pytest.mark.parametrize(
    "source",
    [
        "from ..link.profiles import load_profile",
        "from .. import cli",
        "from .. import receive",
        "def late():\n    from ..io import raw",
        "import gnuradio.codesync.errors",
        "from gnuradio import codesync",
        "from gnuradio import gr",
    ],
)
def test_a_wrong_import_is_caught(source):
    assert list(violations("codes/example.py", source))

"""What an editor and a type checker see of the package."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import yaml
from gnuradio import codesync

REPOSITORY = Path(__file__).resolve().parent.parent
PACKAGE = REPOSITORY / "python" / "codesync"


def test_the_imports_for_editors_match_the_lazy_table():
    [guarded] = [node for node in ast.parse((PACKAGE / "__init__.py").read_text()).body if isinstance(node, ast.If)]
    imported = {(alias.name, alias.asname, node.module) for node in guarded.body for alias in node.names}
    assert imported == {(name, name, module) for name, module in codesync._EXPORTS.items()}


def test_the_version_comes_without_loading_anything_heavy():
    program = "import sys; from gnuradio import codesync; print(codesync.__version__, 'numpy' in sys.modules)"
    version, loads_numpy = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert loads_numpy == "False"
    assert version == yaml.safe_load((REPOSITORY / "MANIFEST.yml").read_text())["version"]


def test_mypy_sees_every_signature_from_outside(tmp_path):
    """On Python's path mypy takes the package for an installed one, and so reads it only if it has py.typed."""
    (tmp_path / "site/gnuradio").mkdir(parents=True)
    (tmp_path / "site/gnuradio/codesync").symlink_to(PACKAGE)
    lines = [
        "from gnuradio import codesync  # type: ignore[import-untyped, unused-ignore]",
        *(f"reveal_type(codesync.{name})" for name in codesync.__all__),
        "codesync.receive(codesync.load_profile('ccsds'), [0j], '48k')",
        "codesync.recieve",
    ]
    (tmp_path / "program.py").write_text("\n".join(lines))
    report = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "program.py"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    ).stdout
    revealed = dict(zip(codesync.__all__, re.findall(r'Revealed type is "(.*)"', report), strict=True))
    assert [name for name, signature in revealed.items() if not signature.startswith(("def (", "Overload("))] == []
    assert "samples_per_symbol:" in revealed["frame_search"]
    assert "correct_tags:" in revealed["front_end_cc"]
    assert re.findall(r"error: .*\[([\w-]+)\]$", report, re.MULTILINE) == ["arg-type", "attr-defined"], report

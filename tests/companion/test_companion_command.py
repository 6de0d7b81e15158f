"""`codesync companion`, in a home of its own."""

from pathlib import Path

import pytest

BLOCKS = Path(__file__).resolve().parents[2] / "grc"
IMPORT = "from gnuradio import codesync; print(codesync.load_profile('by70-1').sym_rate)"


def made_by_us(home):
    return sorted(path for path in home.rglob("*codesync*") if not path.is_dir() and path.suffix != ".pyc")


def test_it_can_be_repeated_and_undone(new_desktop):
    first = new_desktop.companion()
    made = made_by_us(new_desktop.home)
    assert {path.resolve() for path in made if path.suffix == ".yml"} == set(BLOCKS.glob("*.yml"))
    assert all(str(path.parent) in first for path in made)
    assert new_desktop.run(new_desktop.python, "-c", IMPORT) == "9600.0\n"
    assert (new_desktop.companion(), made_by_us(new_desktop.home)) == (first, made)

    assert new_desktop.companion("--undo").count("Removed") == 2
    assert not list(new_desktop.home.rglob("*codesync*"))
    assert "nothing" in new_desktop.companion("--undo")


def test_other_programs_do_not_get_the_venv(desktop):
    paths = desktop.run(desktop.python, "-c", "import sys; from gnuradio import gr; print(sys.path)")
    assert str(BLOCKS.parent) not in paths


@pytest.mark.parametrize("pattern", ["codesync.py", "codesync_link.block.yml"])
def test_a_users_own_file_stays(new_desktop, pattern):
    new_desktop.companion()
    (own,) = new_desktop.home.rglob(pattern)
    own.unlink()
    own.write_text("# mine\n")
    assert f"{own} is not this command's to replace" in new_desktop.companion(status=1)
    new_desktop.companion("--undo")
    assert made_by_us(new_desktop.home) == [own]
    assert own.read_text() == "# mine\n"


def test_an_installation_that_is_gone_is_named_and_replaced(new_desktop):
    new_desktop.companion()
    (forwarder,), (source,) = new_desktop.home.rglob("codesync.py"), new_desktop.home.rglob(".installation")
    forwarder.write_text(forwarder.read_text().replace("__init__.py", "gone.py"))
    source.unlink()
    source.symlink_to("gone")
    assert "run `codesync companion` again" in new_desktop.run(new_desktop.python, "-c", IMPORT, status=1)
    new_desktop.companion()
    assert all(path.is_file() for path in made_by_us(new_desktop.home))

import doctest
from importlib import import_module
from pathlib import Path

import pytest
from gnuradio import codesync

PACKAGE = Path(codesync.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text()
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(name):
    failed, attempted = doctest.testmod(import_module(f"gnuradio.codesync.{name}"))
    assert (failed, attempted > 0) == (0, True)

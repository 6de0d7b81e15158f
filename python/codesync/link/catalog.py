"""The built-in profiles that are rows of catalog.yml."""

from functools import cache
from pathlib import Path

import yaml

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_FIRST_KEYS = ("description", "downlink", "checked", "modulation", "sym_rate")


@cache
def catalog() -> dict[str, dict[str, str]]:
    """Each row's entries, with those of the families that it is `like`. Later ones replace earlier ones."""
    data = yaml.load(Path(__file__).with_name("catalog.yml").read_bytes(), _LOADER)
    rows = {}
    for name, row in data["links"].items():
        parts = [data["families"][family] for family in row.pop("like").split()]
        rows[name] = {key: value for part in (*parts, row) for key, value in part.items()}
    return rows


def row_text(name: str, format_version: int) -> str:
    """As a profile's file would have it."""
    row = catalog()[name]
    keys = dict.fromkeys([*(key for key in _FIRST_KEYS if key in row), *row])
    return f"format: {format_version}\n" + "".join(f"{key}: {row[key]}\n" for key in keys)

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.mark.parametrize(
    ("lock", "wanted"),
    [
        ("linux", PROJECT["dependencies"]),
        ("windows", PROJECT["dependencies"]),
        ("windows-tests", PROJECT["optional-dependencies"]["test"]),
    ],
)
def test_a_lock_is_exact_and_fits_the_dependencies(lock, wanted):
    locked = dict(line.split("==") for line in (ROOT / "packaging" / "locks" / f"{lock}.txt").read_text().splitlines())
    for requirement in map(Requirement, wanted):
        version = locked.get(canonicalize_name(requirement.name))
        assert version and version in requirement.specifier, f"{requirement}: run python packaging/lock.py"

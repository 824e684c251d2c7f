import re
import runpy
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
LOCKS = ROOT / "packaging" / "locks"
WANTED = runpy.run_path(str(ROOT / "packaging" / "wanted.py"))["WANTED"]
PYTHONS = runpy.run_path(str(ROOT / "packaging" / "start.py"))["PYTHONS"]
RENEW = "run python packaging/lock.py"


def lines_of(name):
    return (LOCKS / f"{name}.txt").read_text(encoding="utf-8").replace("\\\n", "").splitlines()


def entries(name):
    return [line for line in lines_of(name) if not line.startswith("#")]


def versions(name, python):
    """What pip takes from the lock on Windows, where no package is left out."""
    markers = {"python_version": python, "python_full_version": f"{python}.0", "sys_platform": "win32"}
    pins = [Requirement(entry.partition("--hash")[0]) for entry in entries(name)]
    taken = [pin for pin in pins if not pin.marker or pin.marker.evaluate(markers)]
    return {pin.name: str(pin.specifier).removeprefix("==") for pin in taken}


@pytest.mark.parametrize("name", WANTED)
def test_a_lock_was_made_from_the_present_requirements(name):
    made_from = [line.removeprefix("#   ") for line in lines_of(name) if line.startswith("#   ")]

    assert made_from == WANTED[name].requirements, RENEW


@pytest.mark.parametrize("name", WANTED)
def test_a_lock_meets_its_requirements_and_agrees_with_those_it_follows(name):
    lock = WANTED[name]
    for python in PYTHONS[:1] if lock.platform else PYTHONS:
        locked = versions(name, python)
        for requirement in map(Requirement, lock.requirements):
            version = locked.get(canonicalize_name(requirement.name))
            assert version and version in requirement.specifier, f"{requirement}: {RENEW}"
        for other in lock.follows:
            differing = {package for package, its in versions(other, python).items() if locked.get(package, its) != its}
            assert differing <= set(lock.apart), RENEW


@pytest.mark.parametrize("name", WANTED)
def test_a_lock_holds_only_exact_versions_with_hashes(name):
    for entry in entries(name):
        assert re.fullmatch(r"[a-z0-9-]+==[\w.]+( ; [\w .'<>=!()*]+?)?( +--hash=sha256:[0-9a-f]{64})+", entry)


@pytest.mark.parametrize("python", PYTHONS)
def test_each_python_is_locked_by_hash(python):
    locked = entries(f"python-{python}")

    assert any(entry.startswith(f"python=={python}.") for entry in locked)
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+=\w+\[sha256=[0-9a-f]{64}\]", entry) for entry in locked)


def test_no_lock_is_left_over():
    assert {file.stem for file in LOCKS.iterdir()} == {*WANTED, *(f"python-{python}" for python in PYTHONS)}


def test_start_accepts_the_pythons_that_pyproject_claims():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

    assert tuple(SpecifierSet(project["requires-python"]).filter(f"3.{minor}" for minor in range(50))) == PYTHONS

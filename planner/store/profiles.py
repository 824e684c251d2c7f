"""Assay profiles as TOML files: the lab's own, and the examples that ship with the program.

Saving writes a profile's working copy. Approving adds a version that nothing writes to again, and runs use the newest.
"""

import hashlib
import re
import tomllib
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import msgspec
import tomli_w
from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.rules.approval import approved, checksum, is_as_approved
from planner.store import lab_folder
from planner.store.files import RESOURCES, write_atomically, write_error

FORMAT_VERSION = 3
_DELETED = ".deleted"
_MAX_MEGABYTES = 4  # room for a validation with 150,000 Cts
_MAX_BYTES = _MAX_MEGABYTES * 1024 * 1024
_MAX_SETTINGS = 50_000
_MAX_KEY_PARTS = 8  # tomllib's time and memory grow with the square of the parts in `a.b.c`
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{_MAX_KEY_PARTS}}}", re.MULTILINE)


def read_profile(path: Path) -> Profile:
    try:
        with path.open("rb") as file:
            fields = _parse(file.read(_MAX_BYTES + 1))
        if not fields:
            raise PlannerError("It holds no settings. Export a profile to see what one looks like.")
        _check_format(fields.pop("format", 1))
        profile = msgspec.convert({"name": path.stem, **fields}, Profile, str_keys=True)
        return profile if is_as_approved(profile) else replace(profile, approval=None)
    except OSError as error:
        raise PlannerError(f"The profile {path} cannot be read: {error.strerror}.") from error
    except (ValueError, msgspec.ValidationError) as error:  # also bad TOML, bad UTF-8 and a number of endless digits
        raise PlannerError(
            f"{path.name} is not a valid profile: {error}. Correct it in a text editor and save it as UTF-8."
        ) from error
    except PlannerError as error:
        raise PlannerError(f"{path.name}: {error}") from error


def _parse(data: bytes) -> dict[str, Any]:
    text = _checked_text(data, "Check that it is the right file, or export the profile again.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None


def _checked_text(data: bytes, advice: str) -> str:
    if len(data) > _MAX_BYTES:
        raise PlannerError(f"It is larger than the limit of {_MAX_MEGABYTES} MB for a profile. {advice}")
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    if sum(map(text.count, "=[{")) > _MAX_SETTINGS:
        raise PlannerError(f"It has more than the limit of {_MAX_SETTINGS:,} settings for a profile. {advice}")
    if _LONG_KEY.search(text):
        raise PlannerError(f"It has a key of more than the limit of {_MAX_KEY_PARTS} parts. {advice}")
    return text


def _check_format(version: object) -> None:
    """Later formats only add keys, so an earlier one needs no migration."""
    if not isinstance(version, int | float) or version < 1 or version % 1:
        raise PlannerError(f"Its format is {version!r}, but must be a whole number without quotes: format = 1.")
    if version > FORMAT_VERSION:
        raise PlannerError(f"It has format {version}; this program reads up to {FORMAT_VERSION}. Upgrade the program.")


def write_profile(profile: Profile, path: Path) -> Path:
    fields = {"format": FORMAT_VERSION, **_without_none(msgspec.to_builtins(profile, str_keys=True))}
    data = tomli_w.dumps(fields).encode()
    try:
        _checked_text(data, "Validate it with fewer results.")  # or it could be saved, but never read again
    except PlannerError as error:
        raise PlannerError(f"The profile “{profile.name}” was not saved. {error}") from None
    return write_atomically(path, data)


def saved_profiles() -> tuple[dict[str, Profile], list[str]]:
    """Those that runs use, by name, with what is wrong with any that cannot be read.

    The lab's own hide examples of the same name.
    """
    if away := lab_folder.out_of_reach():  # an example must not stand in for the lab's profile of that name
        return {}, [str(lab_folder.LabAway(away))]
    profiles: dict[str, Profile] = {}
    problems = []
    for path in [*sorted((RESOURCES / "profiles").glob("*.toml")), *sorted(_folder().glob("*.toml"))]:
        try:
            profile = replace(read_profile(path), example=path.parent != _folder(), approval=None)
            profiles.pop(profile.name.casefold(), None)
            profiles[profile.name.casefold()] = _newest_approved(profile.name) or profile
        except PlannerError as error:
            problems.append(str(error))
    return {profile.name: profile for profile in profiles.values()}, problems


def find_profile(name: str) -> Profile:
    """By name, in any case, or by the path of a profile file."""
    if name.lower().endswith(".toml"):
        return read_profile(Path(name))
    return _newest_approved(name) or working_copy(name)


def working_copy(name: str) -> Profile:
    """What an edit starts from: the draft of an approved profile, if it has one."""
    if _path_for(name).exists():  # a damaged one must not fall back to the example of that name
        return replace(read_profile(_path_for(name)), approval=None, example=False)
    profiles, problems = saved_profiles()
    for profile in profiles.values():
        if profile.name.casefold() == name.casefold():
            return profile
    raise PlannerError(" ".join([f"There is no profile {name!r}. The profiles are: {', '.join(profiles)}.", *problems]))


def waiting_draft(name: str) -> Profile | None:
    """The changes to an approved profile that nobody has approved yet."""
    if (newest := _newest_approved(name)) is None or not is_own_profile(name):
        return None
    draft = working_copy(name)
    return None if checksum(draft) == checksum(newest) else replace(draft, version=_next_version(name))


def save_profile(profile: Profile) -> None:
    """Runs go on using an approved version until this is approved too."""
    if not profile.name.strip():
        raise PlannerError("Give the profile a name.")
    write_profile(replace(profile, version=0, approval=None, example=False), _path_for(profile.name))


def install_profile(profile: Profile) -> None:
    """From a file. An approval comes along, unless this PC has approved as many versions itself."""
    save_profile(profile)
    if profile.approval and profile.version >= _next_version(profile.name):
        write_profile(profile, _approved_path(profile.name, profile.version))


def approve_profile(draft: Profile, by: str, on: date) -> Profile:
    name = draft.name
    if (newest := _newest_approved(name, must_be_whole=False)) and checksum(draft) == checksum(newest):
        raise PlannerError(f"Version {newest.version} of “{newest.name}” is approved, and nothing has changed since.")
    profile = approved(draft, _next_version(name), by, on)
    install_profile(profile)
    return profile


def carry_over(records: Path, to: Path) -> list[str]:
    """Copies each profile with its approved versions. Returns the names of those that `to` has with other settings."""
    differing = []
    for path in sorted((records / "profiles").glob("*.toml")):
        theirs = to / "profiles" / path.name
        try:
            if not theirs.exists() and not any((theirs.parent / "approved").glob(f"{path.stem}-v*")):
                for own in [*(path.parent / "approved").glob(f"{path.stem}-v*"), path]:
                    write_atomically(to / own.relative_to(records), own.read_bytes())
            elif not theirs.exists() or theirs.read_bytes() != path.read_bytes():
                differing.append(path.stem.rpartition("-")[0])
        except OSError as error:
            raise PlannerError(f"The profile {path} cannot be copied: {error.strerror}.") from error
    return differing


def has_approved_version(name: str) -> bool:
    return bool(_versions(name, ".toml"))


def is_own_profile(name: str) -> bool:
    return _path_for(name).exists()


def delete_profile(name: str) -> None:
    """Its approved versions are kept aside, so that no number is given twice."""
    if not is_own_profile(name):
        raise PlannerError(f"{name!r} is not one of the lab's own profiles, so it cannot be deleted.")
    try:
        for path in _versions(name, ".toml").values():
            path.replace(path.with_suffix(_DELETED))
        _path_for(name).unlink()
    except OSError as error:
        raise write_error(_path_for(name), error) from error


def _newest_approved(name: str, *, must_be_whole: bool = True) -> Profile | None:
    if not (versions := _versions(name, ".toml")):
        return None
    path = versions[max(versions)]
    with suppress(PlannerError):
        if (profile := read_profile(path)).approval:
            return profile
    if must_be_whole:
        raise PlannerError(f"The approved file of “{name}” was edited or damaged: {path}. Approve the profile again.")
    return None


def _versions(name: str, suffix: str) -> dict[int, Path]:
    paths = _approved_path(name, 0).parent.glob(f"{_path_for(name).stem}-v*{suffix}")
    return {int(number): path for path in paths if (number := path.stem.rpartition("-v")[2]).isdecimal()}


def _next_version(name: str) -> int:
    return max([0, *_versions(name, ".toml"), *_versions(name, _DELETED)]) + 1


def _approved_path(name: str, version: int) -> Path:
    return _folder() / "approved" / f"{_path_for(name).stem}-v{version}.toml"


def _folder() -> Path:
    return lab_folder.records() / "profiles"


def _path_for(name: str) -> Path:
    """The digest keeps names apart that differ only in signs that a file name cannot hold."""
    folded = name.strip().casefold()
    readable = re.sub(r"[^a-z0-9]+", "-", folded).strip("-")[:40]
    return _folder() / f"{readable}-{hashlib.sha256(folded.encode()).hexdigest()[:6]}.toml"


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _without_none(each) for key, each in value.items() if each is not None}
    return [_without_none(each) for each in value] if isinstance(value, list | tuple) else value

"""Assay profiles as TOML files: the lab's own, and the examples that ship with the program."""

import hashlib
import re
import tomllib
from pathlib import Path
from typing import Any

import msgspec
import tomli_w

from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.store.files import RESOURCES, data_folder, write_atomically, write_error

FORMAT_VERSION = 3


def read_profile(path: Path) -> Profile:
    try:
        data = path.read_bytes()
        fields = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
        if not fields:
            raise PlannerError("It holds no settings. Export a profile to see what one looks like.")
        _check_format(fields.pop("format", 1))
        return msgspec.convert({"name": path.stem, **fields}, Profile, str_keys=True)
    except OSError as error:
        raise PlannerError(f"The profile {path} cannot be read: {error.strerror}.") from error
    except (UnicodeError, tomllib.TOMLDecodeError, msgspec.ValidationError) as error:
        raise PlannerError(
            f"{path.name} is not a valid profile: {error}. Mend it in a text editor and save it as UTF-8."
        ) from error
    except PlannerError as error:
        raise PlannerError(f"{path.name}: {error}") from error


def _check_format(version: object) -> None:
    """Later formats only add keys, so an earlier one needs no migration."""
    if not isinstance(version, int | float) or version < 1 or version % 1:
        raise PlannerError(f"Its format is {version!r}, but must be a whole number without quotes: format = 1.")
    if version > FORMAT_VERSION:
        raise PlannerError(f"It has format {version}; this program reads up to {FORMAT_VERSION}. Upgrade the program.")


def write_profile(profile: Profile, path: Path) -> Path:
    fields = {"format": FORMAT_VERSION, **_without_none(msgspec.to_builtins(profile, str_keys=True))}
    return write_atomically(path, tomli_w.dumps(fields).encode())


def saved_profiles() -> tuple[dict[str, Profile], list[str]]:
    """By name, with what is wrong with any that cannot be read. The lab's own hide examples of the same name."""
    profiles, problems = {}, []
    for path in [*sorted((RESOURCES / "profiles").glob("*.toml")), *sorted(_folder().glob("*.toml"))]:
        try:
            profile = read_profile(path)
            profiles[profile.name.casefold()] = profile
        except PlannerError as error:
            problems.append(str(error))
    return {profile.name: profile for profile in profiles.values()}, problems


def find_profile(name: str) -> Profile:
    """By name, in any case, or by the path of a profile file."""
    if name.lower().endswith(".toml"):
        return read_profile(Path(name))
    if _path_for(name).exists():  # a damaged one must not fall back to the example of that name
        return read_profile(_path_for(name))
    profiles, problems = saved_profiles()
    for profile in profiles.values():
        if profile.name.casefold() == name.casefold():
            return profile
    raise PlannerError(" ".join([f"There is no profile {name!r}. The profiles are: {', '.join(profiles)}.", *problems]))


def save_profile(profile: Profile) -> None:
    if not profile.name.strip():
        raise PlannerError("Give the profile a name.")
    write_profile(profile, _path_for(profile.name))


def is_own_profile(name: str) -> bool:
    return _path_for(name).exists()


def delete_profile(name: str) -> None:
    if not is_own_profile(name):
        raise PlannerError(f"{name!r} is not one of the lab's own profiles, so it cannot be deleted.")
    try:
        _path_for(name).unlink()
    except OSError as error:
        raise write_error(_path_for(name), error) from error


def _folder() -> Path:
    return data_folder() / "profiles"


def _path_for(name: str) -> Path:
    """The digest keeps names apart that differ only in signs that a file name cannot hold."""
    folded = name.strip().casefold()
    readable = re.sub(r"[^a-z0-9]+", "-", folded).strip("-")[:40]
    return _folder() / f"{readable}-{hashlib.sha256(folded.encode()).hexdigest()[:6]}.toml"


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _without_none(each) for key, each in value.items() if each is not None}
    return [_without_none(each) for each in value] if isinstance(value, list | tuple) else value

"""Who may do what. A lab that has added nobody takes any name, and asks for no password."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.rules.change import required
from planner.lab.words import listed
from planner.store import lab_folder, people, preferences
from planner.store.people import ROLES, Password, Person, PersonRole, key_of

AskPassword = Callable[[str], str]  # given the person's name


def present() -> list[Person]:
    return [person for person in people.everyone() if not person.has_left]


def names() -> list[str]:
    """While the lab's folder is out of reach, those that this PC saw last, so that bench work can go on."""
    remembered = preferences.recall("people-seen", list[str]) or []
    with suppress(lab_folder.LabAway):
        if (found := [person.name for person in present()]) != remembered:
            preferences.note("people-seen", found)
        return found
    return remembered


def known(name: str) -> str:
    """The name as the lab spells it."""
    if not (everyone := names()):
        return name
    if found := next((each for each in everyone if key_of(each) == key_of(name)), None):
        return found
    raise PlannerError(f"{name!r} is not one of the lab's people: {listed(everyone, 12)}. Give your own name.")


def may(name: str, least: PersonRole) -> bool:
    """Whether it is worth asking for the password."""
    with suppress(PlannerError):
        roles = {person.name: person.role for person in present()}
        return not roles or (name in roles and ROLES.index(roles[name]) >= ROLES.index(least))
    return False


def authorised(name: str, least: PersonRole, to: str, ask: AskPassword) -> str:
    """The name as the lab spells it, once role and password allow it `to` do something."""
    if not (everyone := present()):
        return name
    name = known(name)
    person = next(each for each in everyone if each.name == name)
    if ROLES.index(person.role) < ROLES.index(least):
        raise PlannerError(f"{name} is a {person.role}. Only a {' or '.join(ROLES[ROLES.index(least) :])} may {to}.")
    if not person.password.matches(ask(name)):
        raise PlannerError(f"That is not the password of {name}. A supervisor can set a new one.")
    return name


def signer(name: str, signs_as: str, ask: AskPassword) -> str:
    return authorised(name, "reviewer" if signs_as == "reviewer" else "technician", "sign as reviewer", ask)


def add(name: str, role: PersonRole, by: str, ask: AskPassword, ask_new: AskPassword) -> Person:
    name = " ".join(required(name, "the person's name").split())
    if not key_of(name):
        raise PlannerError("A name needs letters or digits.")
    was_first = not present()
    if was_first and role != "supervisor":
        raise PlannerError("The first person must be a supervisor, who can then add the others.")
    authorised(by, "supervisor", "add people", ask)
    person = Person(name, role, _new_password(name, ask_new))
    with _changing_people():
        if was_first and present():
            raise PlannerError("Another PC has just added a supervisor, who must now add the others.")
        if same := next((each for each in people.everyone() if key_of(each.name) == key_of(name)), None):
            how = "To take them back, give them a role." if same.has_left else "Make the two names differ."
            raise PlannerError(f"The lab already has {same.name}. {how}")
        people.save(person)
    return person


def set_role(name: str, role: PersonRole | None, by: str, ask: AskPassword) -> Person:
    """None is for someone who has left."""
    authorised(by, "supervisor", "change people", ask)
    with _changing_people():
        person = _find(name)
        others = (each for each in present() if each.name != person.name)
        if role != "supervisor" and not any(each.role == "supervisor" for each in others):
            raise PlannerError(f"{person.name} is the only supervisor. Make someone else a supervisor first.")
        people.save(person := replace(person, role=role or person.role, has_left=role is None))
    return person


def set_password(name: str, by: str, ask: AskPassword, ask_new: AskPassword) -> Person:
    """One's own, or as a supervisor anyone's."""
    is_own = key_of(name) == key_of(by)
    authorised(by, "technician" if is_own else "supervisor", "set another person's password", ask)
    password = _new_password(_find(name).name, ask_new)
    with _changing_people():
        people.save(person := replace(_find(name), password=password))
    return person


def _find(name: str) -> Person:
    if person := next((each for each in people.everyone() if key_of(each.name) == key_of(name)), None):
        return person
    raise PlannerError(f"The lab has nobody called {name!r}.")


def _new_password(name: str, ask_new: AskPassword) -> Password:
    if not (text := ask_new(name)).strip():
        raise PlannerError(f"Give a password for {name}.")
    return Password.of(text)


def _changing_people() -> AbstractContextManager[None]:
    return lab_folder.locked("people/lock", "Another PC is changing the lab's people.")

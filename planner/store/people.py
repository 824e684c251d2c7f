"""The lab's people, one file each. A password is kept only as a salted scrypt hash."""

import hashlib
import hmac
import os
import unicodedata
from typing import Literal

from msgspec import Struct

from planner.store import lab_folder

PersonRole = Literal["technician", "reviewer", "supervisor"]
ROLES: tuple[PersonRole, ...] = ("technician", "reviewer", "supervisor")  # each may do all that the one before may


class Password(Struct, frozen=True):
    salt: bytes
    hash: bytes
    cost: int = 2**15

    @classmethod
    def of(cls, text: str) -> "Password":
        salt = os.urandom(16)
        return cls(salt, _scrypt(text, salt, cost := 2**15), cost)

    def matches(self, text: str) -> bool:
        return hmac.compare_digest(self.hash, _scrypt(text, self.salt, self.cost))


def _scrypt(text: str, salt: bytes, cost: int) -> bytes:
    typed = unicodedata.normalize("NFKC", text).encode(errors="replace")
    return hashlib.scrypt(typed, salt=salt, n=cost, r=8, p=3, maxmem=2**28)


class Person(Struct, frozen=True):
    """Someone who `has_left` keeps the name, so that it never stands for two people."""

    name: str
    role: PersonRole
    password: Password
    has_left: bool = False


def key_of(name: str) -> str:
    """`A. Tech` and `a tech` are one person."""
    signs = unicodedata.normalize("NFKC", name).casefold()
    return "".join(sign for sign in signs if unicodedata.category(sign)[0] in "LMN")


def everyone() -> list[Person]:
    names = (name for name in lab_folder.names_in("people") if name.endswith(".json"))
    found = (lab_folder.read(f"people/{name}", Person) for name in names)
    return sorted(filter(None, found), key=lambda person: key_of(person.name))


def save(person: Person) -> None:
    lab_folder.write(f"people/{hashlib.sha256(key_of(person.name).encode()).hexdigest()[:16]}.json", person)

"""Writes HL7 v2 segments with python-hl7. Text is escaped here, and nowhere else."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import hl7

Hl7Value = str | Sequence[str | Sequence[str]]  # a text, or components, of which each can have parts

_HEADER = hl7.parse("MSH|^~\\&|")
_ENCODING_CHARACTERS = 2  # in MSH, this field and the one before it are the delimiters themselves


def segment(name: str, fields: Mapping[int, Hl7Value]) -> Any:
    written = {number: text for number, value in fields.items() if (text := _field(value))}
    if name == "MSH":
        written |= {number: str(_HEADER[0][number]) for number in range(1, _ENCODING_CHARACTERS + 1)}
    return _HEADER.create_segment([name, *(written.get(number, "") for number in range(1, max(written) + 1))])


def message(segments: Iterable[Any]) -> bytes:
    return str(_HEADER.create_message(list(segments))).encode()


def _field(value: Hl7Value) -> str:
    if isinstance(value, str):
        return _escaped(value)
    return str(_HEADER.create_repetition(_trimmed(map(_component, value))))


def _component(value: str | Sequence[str]) -> str:
    return _escaped(value) if isinstance(value, str) else str(_HEADER.create_component(_trimmed(map(_escaped, value))))


def _trimmed(texts: Iterable[str]) -> list[str]:
    kept = list(texts)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _escaped(text: str) -> str:
    """The library would turn a letter outside ASCII into its code point, which is not UTF-8, so those pass it by."""
    if text.isalnum():
        return text
    controls = {sign: f"X{ord(sign):02X}" for sign in text if sign < " " or sign == "\x7f"}
    if text.isascii():
        return str(_HEADER.escape(text, controls))
    return "".join(_HEADER.escape(sign, controls) if sign.isascii() else sign for sign in text)

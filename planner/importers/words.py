"""The words labs use for a result. Each is matched whole, so `not detected` never matches `detected`."""

import re
import unicodedata
from functools import lru_cache

from planner.lab.model.readings import State

_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-"))
_BETWEEN_WORDS = re.compile(r"(?<=\w)[\s_-]+(?=\w)")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case without accents, and with one space between words: `Non-Réactif.` is `non reactif`."""
    letters = unicodedata.normalize("NFKD", text.strip().translate(_DASHES).casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return _BETWEEN_WORDS.sub(" ", bare).removesuffix(".")


def vocabulary(words: str) -> frozenset[str]:
    return frozenset(plain(word) for word in words.split(","))


# English, then German, French and Spanish. `ND` is left out: it also means "not done".
_CALLS = {
    State.POSITIVE: """
        positive, pos, +, ++, +++, (+), +ve, 1, detected, reactive, present, presence, weak positive, weakly positive,
        positiv, nachgewiesen, nachweisbar, reaktiv, schwach positiv,
        positif, détecté, détectée, réactif, réactive,
        positivo, positiva, detectado, detectada, reactivo, reactiva""",
    State.NEGATIVE: """
        negative, neg, -, (-), -ve, 0, not detected, undetected, none detected, non-reactive, nonreactive,
        not reactive, absent, absence,
        negativ, nicht nachgewiesen, nicht nachweisbar, nicht reaktiv,
        négatif, non détecté, non détectée, non réactif,
        negativo, negativa, no detectado, no detectada, no reactivo, no reactiva""",
    State.INVALID: """
        invalid, not valid, failed, fail, error, inhibited,
        ungültig, ungueltig, inhibiert, invalide, non valide, inválido, inválida, no válido""",
    State.INCONCLUSIVE: """
        inconclusive, indeterminate, equivocal, borderline, doubtful, suspect,
        grenzwertig, fraglich, unklar, nicht eindeutig, non concluant, indéterminé, douteux, équivoque,
        no concluyente, inconcluso, indeterminado, dudoso""",
}
_STATE_OF_WORD = {word: state for state, words in _CALLS.items() for word in vocabulary(words)}

NO_AMPLIFICATION = vocabulary("undetermined, undet, no ct, no cq, no cp, noct, no amp, noamp, no amplification")
OVER_RANGE = vocabulary("ovrflw, overflow, over, over range, #sat, saturated")
NOT_MEASURED = vocabulary("missed")
LEFT_OUT = vocabulary("omitted, omit, excluded, masked")
_YES = vocabulary("yes, y, true, 1, 1.0, x, ✓, ✔, checked, ja, j, wahr, oui, vrai, sí, verdadero")
_NO = vocabulary("no, n, false, 0, 0.0, -, unchecked, nein, falsch, non, faux, falso")


def parse_result_word(text: str) -> State | None:
    """Positive, negative, invalid or inconclusive; None for anything else."""
    return _STATE_OF_WORD.get(plain(text))


def is_spelled_call(text: str) -> bool:
    """A call in letters. Unlike `1` or `-`, it shows by itself that a cell holds a result."""
    return text[:1].isalpha() and plain(text) in _STATE_OF_WORD


def parse_yes_no(text: str) -> bool | None:
    word = plain(text)
    return True if word in _YES else False if word in _NO else None

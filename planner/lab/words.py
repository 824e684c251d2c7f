"""Small helpers for sentences."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def percent(share: float) -> str:
    """Two significant digits near 0, one decimal elsewhere; a share short of 1 never reads as 100%."""
    if 0 < share < 0.01:
        return f"{float(f'{100 * share:.2g}'):f}".rstrip("0") + "%"
    if 0.9995 <= share < 1:
        return "over 99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"


def some_of(sentences: Sequence[str], most: int = 4) -> str:
    left_out = f" And {len(sentences) - most:,} more such notes." if len(sentences) > most else ""
    return " ".join(sentences[:most]) + left_out


def for_analyte(analyte: str) -> str:
    """Nothing where a run names none."""
    return f" for {analyte}" if analyte else ""

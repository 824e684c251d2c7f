"""Values as users type them, on the command line or in the window."""

import re

from planner.lab.errors import PlannerError, require_number
from planner.lab.model.wells import LONGEST_CARRIER, parse_well, row_and_column, well_name


def parse_number(text: str, label: str) -> float:
    try:
        return float(text.strip().replace(",", "."))
    except ValueError:
        raise PlannerError(f"The {label} must be a number, not {text!r}.") from None


def parse_share(text: str, label: str, *, may_be_one: bool = False) -> float:
    """`0.01` or `1%`. A bare 5 is refused, since it may mean 5%."""
    text = text.strip()
    share = parse_number(text.removesuffix("%"), label) / (100 if text.endswith("%") else 1)
    if 0 < share < 1 or (share == 1 and may_be_one):
        return share
    if 1 <= share <= 100 and not text.endswith("%"):
        raise PlannerError(f"A {label} of {text} is unclear. If you mean {text}%, write {text}% or {share / 100:g}.")
    raise PlannerError(f"The {label} must lie between 0 and 100%, not {text}. Write it like 0.05 or 5%.")


def parse_sizes(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\s*[1-9]\d{0,6}([\s,;]+[1-9]\d{0,6})*\s*", text):
        raise PlannerError(f"{text!r} is not a list of pool sizes. Give one for each stage, such as 16,4.")
    return tuple(map(int, re.findall(r"\d+", text)))


def parse_shape(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([1-9]\d{0,3})\s*[xX×]\s*([1-9]\d{0,3})\s*", text)):
        raise PlannerError(f"{text!r} is not an array's shape. Give rows and columns, such as 8x12.")
    return int(match[1]), int(match[2])


def parse_one_well(text: str) -> str:
    if well := parse_well(text):
        return well
    raise PlannerError(f"{text!r} is not a well. Write it like B7.")


def parse_position(text: str) -> str:
    """A well, or a place on a tube carrier."""
    if re.fullmatch(r"[0-9]{1,3}", text.strip()) and 1 <= int(text) <= LONGEST_CARRIER:
        return str(int(text))
    if well := parse_well(text):
        return well
    raise PlannerError(f"{text!r} is not a position. Write it like B7, or 1 to {LONGEST_CARRIER} on a tube carrier.")


def parse_wells(text: str) -> tuple[str, ...]:
    """Wells and rectangles, such as `A1, B3-H4`."""
    wells: list[str] = []
    for part in filter(None, re.split(r"[\s,;]+", text)):
        corners = [row_and_column(parse_one_well(corner)) for corner in re.split("[-:]", part)]
        rows, columns = zip(*corners, strict=True)
        wells += [
            well_name(row, column)
            for column in range(min(columns), max(columns) + 1)
            for row in range(min(rows), max(rows) + 1)
        ]
    return tuple(dict.fromkeys(wells))


def parse_whole(text: str, label: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text.strip()):
        raise PlannerError(f"The {label} must be a whole number, not {text!r}.")
    return int(text)


def parse_volume(text: str) -> float:
    volume = parse_number(text, "volume")
    require_number("volume", volume, least=0)
    return volume

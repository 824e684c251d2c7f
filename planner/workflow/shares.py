"""A share that, unlike a prevalence, may be none or all."""

from planner.workflow.typed_values import parse_number, parse_share


def share_or_zero(text: str, label: str) -> float:
    is_zero = parse_number(text.strip().removesuffix("%"), label) == 0
    return 0.0 if is_zero else parse_share(text, label, may_be_one=True)

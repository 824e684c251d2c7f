"""The flags that set calling rules, for `import` and `rules`."""

from collections.abc import Mapping
from typing import Any

import click

from planner.cli.options import together
from planner.lab.model.call_rules import MEASURE_NAMES, PoolCutoff, RuleChanges
from planner.lab.model.findings import Code
from planner.lab.model.run import Run
from planner.lab.rules.run_rules import keeping_targets, rules_of
from planner.lab.rules.weights import WEIGHTS
from planner.workflow.typed_values import parse_number

BLANK_MEANS = ("no-amplification", "not-measured")
_AS_GIVEN = (
    *("measure", "cutoff", "pool_cutoff", "grey_limit", "direction", "targets_needed", "control_cutoff"),
    *("trust_amp_flag", "any_well", "blank_negative_control"),
)
_DENIABLE = [str(code) for code, weighing in WEIGHTS.items() if weighing.safe_answer]


def _pool_cutoff(context: click.Context, parameter: click.Parameter, text: str | None) -> PoolCutoff | None:
    try:
        return None if text is None else "auto" if text.lower() == "auto" else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a number nor auto.") from None


rule_options = together(
    click.option("--any-well/--no-any-well", default=None, help="Match by ID alone, wherever the pools were loaded."),
    click.option("--target", multiple=True, metavar="NAME", help="A target that counts. Repeat for several."),
    click.option("--drop-target", multiple=True, metavar="NAME", help="A target that does not count, or no longer."),
    click.option("--reported-target", multiple=True, metavar="NAME", help="It makes no call, but is reported."),
    click.option("--targets-needed", type=int, metavar="N", help="How many must be detected. Default: 1."),
    click.option("--control-target", metavar="NAME", help='The internal control. "" for none.'),
    click.option("--measure", type=click.Choice(list(MEASURE_NAMES)), help="Default: as the first file shows."),
    click.option("--cutoff", type=float, metavar="X", help="Positive at or below this Ct, or at or above this number."),
    click.option("--analyte-cutoff", multiple=True, metavar="NAME=X", help="In place of that analyte's own cut-off."),
    click.option("--direction", type=click.Choice(["below", "above"]), help="The positive side of the cut-off."),
    click.option("--pool-cutoff", callback=_pool_cutoff, metavar="X|auto", help="A laxer cut-off for pools."),
    click.option("--grey-limit", type=float, metavar="X", help="Inconclusive from the cut-off to here."),
    click.option("--control-cutoff", type=float, metavar="X", help="For the internal control. Default: the cut-off."),
    click.option("--blank", type=click.Choice(BLANK_MEANS), help="What an empty or zero Ct means."),
    click.option(
        "--trust-amp-flag/--no-trust-amp-flag", default=None, help="A Ct flagged as not amplified is negative."
    ),
    click.option(
        "--blank-negative-control/--no-blank-negative-control",
        default=None,
        help="The negative control fails if it shows the internal control.",
    ),
)
deny_option = click.option(
    "--deny", multiple=True, metavar="CODE", type=click.Choice(_DENIABLE), help="Answer no: test them again."
)


def rule_changes(run: Run, given: Mapping[str, Any], *, confirming: bool) -> RuleChanges:
    rules = {name: given[name] for name in _AS_GIVEN if given[name] is not None}
    if given["control_target"] is not None:
        rules["control_target"] = given["control_target"] or None
    if given["blank"]:
        rules["blank_is_no_signal"] = given["blank"] == BLANK_MEANS[0]
    if given["reported_target"]:
        rules["reported_targets"] = tuple(filter(None, given["reported_target"]))
    if given["analyte_cutoff"]:
        pairs = (text.rpartition("=") for text in given["analyte_cutoff"])
        own = {run.find_analyte(name): parse_number(number, "cut-off") for name, _, number in pairs}
        rules["analyte_cutoffs"] = rules_of(run, confirming=confirming).analyte_cutoffs | own
    return keeping_targets(run, given["target"], given["drop_target"], confirming=confirming) | RuleChanges(**rules)


def confirmed_and_denied(given: Mapping[str, Any]) -> tuple[frozenset[Code], frozenset[Code]]:
    if both := set(given["confirm"]) & set(given["deny"]):
        raise click.UsageError(f"Give --confirm or --deny for {min(both)}, not both.")
    return frozenset(map(Code, given["confirm"])), frozenset(map(Code, given["deny"]))

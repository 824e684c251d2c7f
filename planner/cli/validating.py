"""`validate`: the largest pool that the lab's earlier Cts allow."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from planner.cli import options
from planner.cli.assay_options import assay_options, with_assay
from planner.cli.file_options import file_options
from planner.cli.options import say, warn
from planner.lab.model.profile import Profile
from planner.store.profiles import find_profile, save_profile
from planner.workflow.typed_values import parse_sizes

if TYPE_CHECKING:
    from planner.lab.planning.validating import AnalyteValidation, ValidationResult


@click.command()
@assay_options
@click.option("--pairs", multiple=True, metavar="[NAME=]FILE", help="Columns: Pool size, Ct alone, Ct in pool.")
@click.option("--pool-sizes", metavar="4,8", help="The sizes to check. Default: 2 to 32.")
@click.option("--pool-cutoff", metavar="X", help="The cut-off for pools, or auto. Default: the cut-off.")
@click.option("--last-cycle", metavar="N", help="Where an undetected pool counts. Default: 40, or the cut-off.")
@click.option("--lod-ct", metavar="X", help="The Ct at the limit of detection.")
@click.option("--detected-below-lod", metavar="P", help="The share detected when that limit is diluted in a pool.")
@click.option("--profile", metavar="NAME", help="Takes analytes, cut-offs and saved Cts from this profile.")
@click.option("--save-profile", "save_as", metavar="NAME", help="Keep the Cts and the largest pool in this profile.")
@click.option("--out", type=Path, metavar="DIR", help="Also write the result as PDF and workbook.")
@click.option("--worksheet", type=int, metavar="K", help="With --out, write a worksheet for pairs in pools of K.")
@options.together(file_options, options.json_option)
def validate(as_json: bool, out: Path | None, save_as: str | None, worksheet: int | None, **given: Any) -> None:
    """Find the largest pool that still shows enough of your positives."""
    from planner.lab.planning import validating as planning
    from planner.workflow.profiles import validating

    if worksheet is not None and not out:
        raise click.UsageError("--worksheet needs --out DIR.")
    old = validating.existing_profile(save_as) if save_as else None
    base = find_profile(given["profile"]) if given["profile"] else None
    if old and (base is None or (base.approval and base.name == old.name)):  # its draft is not thrown away
        base = old
    profile, notes = with_assay(base or Profile(), given)
    files = {} if worksheet is None else validating.worksheet(profile, worksheet)
    if not profile.validations:
        if not (files and out) or as_json or save_as:
            raise click.UsageError("Give the Cts of earlier positives: --cts FILE --cutoff X.")
        options.say_written(validating.write(files, out))
        say("Next: measure the pairs, then pool-planner validate --cts FILE --cutoff X --pairs FILE")
        return
    result = planning.validate(profile, given["pool_sizes"] and parse_sizes(given["pool_sizes"]), notes)
    saved = None if save_as is None else validating.validated_profile(result, save_as)
    written = validating.write(validating.report(result, saved) | files, out) if out else []
    if saved:
        save_profile(saved)
    warn(*(f"Warning: {warning}" for warning in result.warnings))
    if as_json:
        options.say_json(_json(result))
        return
    _say_result(result)
    options.say_written(written)
    if saved:
        from planner.workflow.profiles.approving import saved_text

        say(f"{saved_text(saved.name)} {validating.changes(old, saved)}")
        say(f'Next: pool-planner compare --samples N --prevalence P --profile "{saved.name}"')
    else:
        say("Next: add --save-profile NAME to plan with these Cts, or --out DIR to file the result")


def _say_result(result: "ValidationResult") -> None:
    from planner.lab.planning import validation_words as words

    say(f"{words.headline(result)}. {words.reason(result)}")
    for each in result.analytes:
        click.echo()
        say(each.name)
        sizes = [[text(each, row) for text in words.SIZE_COLUMNS.values()] for row in each.rows]
        options.say_table([list(words.SIZE_COLUMNS), *sizes])
        if pairs := [[text(measured) for text in words.PAIR_COLUMNS.values()] for measured in each.measured]:
            click.echo()
            options.say_table([list(words.PAIR_COLUMNS), *pairs])
    click.echo()
    say(words.NO_APPROVAL)


def _json(result: "ValidationResult") -> dict[str, object]:
    """The top level is that of the analyte that allows the smallest pool."""
    return {
        **_analyte_json(result.limiting),
        "analytes": [_analyte_json(each) for each in result.analytes],
        "warnings": [*result.notes, *result.warnings],
    }


def _analyte_json(result: "AnalyteValidation") -> dict[str, object]:
    return {
        "analyte": result.name or None,
        "positives": len(result.analyte.positive_cts),
        "largest_pool": result.largest_pool,
        "cutoff": result.analyte.cutoff,
        "min_agreement": result.floor,
        "pools": [{**asdict(row), "passes": row.size <= result.largest_pool} for row in result.rows],
        "pairs": [asdict(each) for each in result.measured],
    }

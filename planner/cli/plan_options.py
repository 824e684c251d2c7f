"""The flags that describe a plan, and the profile and settings that they add up to."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click
from msgspec.structs import replace

from planner.cli.assay_options import assay_options, with_assay
from planner.cli.options import together
from planner.lab.model.profile import Profile
from planner.lab.model.settings import FreedomAim, PlanSettings
from planner.lab.model.wells import parse_rack_shape
from planner.lab.planning.cohorts import TAKE_ANY_FIRST_STAGE
from planner.store.profiles import find_profile
from planner.workflow.typed_values import parse_one_well, parse_shape, parse_share, parse_sizes, parse_wells

if TYPE_CHECKING:
    from planner.workflow.plans.drafts import Draft


def _strategy(context: click.Context, parameter: click.Parameter, name: str | None) -> str | None:
    if name is not None:
        from planner.algorithms import STRATEGIES

        if name not in STRATEGIES:
            raise click.BadParameter(f"{name!r} is not one of {', '.join(STRATEGIES)}.")
    return name


plan_options = together(
    click.option("--expected", type=float, metavar="L", help="Expected number of positives (truncated Poisson)."),
    click.option(
        "--prevalence",
        multiple=True,
        metavar="[NAME=]P",
        help="Chance that a sample is positive: 0.01 or 1%. With NAME=, for that analyte.",
    ),
    click.option(
        "--profile",
        metavar="NAME",
        help="A saved assay profile, or a .toml file. Flags override it, or deviate from it.",
    ),
    click.option("--strategy", metavar="NAME", callback=_strategy, help="Default: the recommended one."),
    click.option("--max-pool", type=int, metavar="K", help="Largest pool that the assay is validated for."),
    click.option("--max-stages", type=int, metavar="S", help="Most rounds of testing."),
    click.option("--max-overlap", type=int, metavar="N", help="Most pools that a sample enters in one stage."),
    click.option("--sensitivity", metavar="X", help="The assay's sensitivity: 0.95 or 95%."),
    click.option("--specificity", metavar="X", help="The assay's specificity."),
    click.option("--errors", type=int, metavar="V", help="Wrong results that the disjunct design tolerates."),
    click.option("--tests", type=int, metavar="M", help="Pools in a one-stage design, in place of its formula."),
    click.option("--delta-rule", type=click.Choice(["risk", "power", "log"]), help="How such a design sets Δ."),
    click.option("--risk", metavar="P", help="Accepted chance of more than Δ positives. Default: 1%."),
    click.option("--array-shape", metavar="RxC", help="Rows and columns of an array, such as 8x12."),
    click.option("--pool-sizes", metavar="16,4", help="Pool size of each stage."),
    click.option("--seed", type=click.IntRange(0, 2**63 - 1), metavar="N", help="The same seed gives the same pools."),
    assay_options,
)
bench_options = together(
    click.option(
        "--plate",
        type=click.Choice(["24", "48", "96", "384", "tubes"]),
        help="Wells on a pool plate, or labelled tubes. Default: 96.",
    ),
    click.option("--flow/--no-flow", default=None, help="Tubes come one by one, and each pool moves on by itself."),
    click.option("--survey/--no-survey", default=None, help="Test each pool once, and follow no positive one up."),
    click.option("--design-prevalence", metavar="P", help="In a survey: its reports then state freedom from that."),
    click.option(
        "--max-wait",
        type=click.FloatRange(0, min_open=True),
        metavar="MINUTES",
        help="In a flow run: when to close a pool that is not full.",
    ),
    click.option("--controls/--no-controls", default=None, help="A positive and a negative control on each plate."),
    click.option("--positive-well", metavar="WELL", help="Default: the last well."),
    click.option("--negative-well", metavar="WELL", help="Default: the last but one."),
    click.option("--moving-controls/--fixed-controls", default=None, help="Controls in other wells on each plate."),
    click.option("--rack-shape", metavar="RxC", help="Sample racks: 4x6, 8x12, 16x1. Default: as the list shows."),
    click.option("--together", metavar="COLUMN", help="Samples with one value share a first pool where they fit."),
    click.option("--apart", metavar="COLUMN", help="Samples with different values never share a pool."),
    click.option(
        "--pool-by", metavar="COLUMN", help="One pool for each value, such as a patient. Needs no expected positives."
    ),
    click.option("--fill", type=click.Choice(["columns", "rows"]), help="Default: down the columns."),
    click.option("--blocked-wells", metavar="A1,B3-H4", help="Wells to leave empty."),
    click.option("--replicates", type=int, metavar="N", help="Wells for each pool."),
    click.option("--multichannel", type=click.Choice(["columns", "plates"]), help="What moves at once in stage 1."),
    click.option("--shuffle", is_flag=True, default=None, help="Fill stage 1 at random, not in list order."),
    click.option("--aliquot", type=float, metavar="UL", help="Volume that each sample gives."),
    click.option("--assay-input", type=float, metavar="UL", help="Least volume that a test needs."),
    click.option("--dead-volume", type=float, metavar="UL", help="Volume that cannot be drawn from a tube."),
    click.option("--vessel", type=float, metavar="UL", help="Working volume of a pool's well. Default: 2000."),
    click.option("--strict/--no-strict", default=None, help="Stop wherever the window asks, and follow up late pools."),
    click.option("--paper", type=click.Choice(["A4", "Letter"], case_sensitive=False)),
)

_Parsers = Mapping[str, tuple[str, Callable[[Any], Any]]]  # flag -> field, and how to read it


def _same(*names: str) -> _Parsers:
    return {name: (name, lambda value: value) for name in names}


_SETTINGS: _Parsers = {
    **_same("strategy", "max_stages", "max_overlap", "errors", "tests", "delta_rule", "seed"),
    **_same("expected", "shuffle", "multichannel", "flow", "survey"),
    "max_wait": ("max_wait_minutes", float),
    "together": ("together", lambda column: column or None),
    "apart": ("apart", lambda column: column or None),
    "pool_by": ("pool_by", lambda column: column or None),
    "design_prevalence": ("freedom", lambda text: FreedomAim(parse_share(text, "design prevalence"))),
    "risk": ("risk", lambda text: parse_share(text, "risk")),
    "array_shape": ("array_shape", parse_shape),
    "pool_sizes": ("pool_sizes", parse_sizes),
}
_PROFILE: _Parsers = {
    **_same("max_pool", "paper"),
    "sensitivity": ("sensitivity", lambda text: parse_share(text, "sensitivity", may_be_one=True)),
    "specificity": ("specificity", lambda text: parse_share(text, "specificity", may_be_one=True)),
}
_LAYOUT: _Parsers = {
    "plate": ("plate", lambda text: text if text == "tubes" else int(text)),
    **_same("controls", "moving_controls", "replicates"),
    "rack_shape": ("rack_shape", lambda text: str(parse_rack_shape(text))),
    "positive_well": ("positive_well", parse_one_well),
    "negative_well": ("negative_well", parse_one_well),
    "blocked_wells": ("blocked_wells", parse_wells),
    "fill": ("by_row", lambda fill: fill == "rows"),
}
_VOLUMES: _Parsers = {name: (f"{name}_ul", float) for name in ("aliquot", "assay_input", "dead_volume", "vessel")}


def _fields(given: Mapping[str, Any], parsers: _Parsers) -> dict[str, Any]:
    return {field: parse(given[flag]) for flag, (field, parse) in parsers.items() if given.get(flag) is not None}


def draft_from(given: Mapping[str, Any], base: "Draft | None" = None) -> "Draft":
    """The flags over the profile, and that over `base`."""
    from planner.workflow.plans import drafts

    draft = base or drafts.Draft()
    if given.get("profile"):
        chosen = find_profile(given["profile"])
        draft = drafts.with_profile(replace(draft, profile=replace(draft.profile, layout=chosen.layout)), chosen)
    settings = draft.settings
    if (
        given.get("strategy") not in (None, *TAKE_ANY_FIRST_STAGE)
        and settings.pool_sizes == draft.profile.plan.pool_sizes
    ):
        settings = replace(settings, pool_sizes=None)  # the profile's sizes are for its own strategy
    settings = settings_from(given, settings)
    if settings.flow and (given.get("plate") not in (None, "tubes") or given.get("controls")):
        raise click.UsageError(
            "A flow run has tubes, and records the instrument's own controls. Leave out --plate and --controls."
        )
    if settings.pool_by and (given.get("strategy") not in (None, "dorfman") or given.get("shuffle")):
        raise click.UsageError("--pool-by makes the pools by itself. Leave out --strategy and --shuffle.")
    if settings.survey and given.get("strategy") not in (None, "dorfman", "individual"):
        raise click.UsageError("A survey tests each pool once, so it has no strategy. Leave out --strategy.")
    if settings.survey and given.get("strategy") == "individual":
        settings = replace(settings, pool_sizes=(1,))
    if given.get("design_prevalence") and not settings.survey:
        raise click.UsageError("--design-prevalence is for a survey. Add --survey.")
    if given.get("max_wait") and not settings.flow:
        raise click.UsageError("--max-wait is for a flow run. Add --flow.")
    return replace(draft, profile=_profile_from(given, draft.profile, settings.own_noise), settings=settings)


def profile_and_settings(given: Mapping[str, Any]) -> tuple[Profile, PlanSettings]:
    """For a plan without a sample list."""
    from planner.workflow.plans.drafts import completed

    draft = completed(draft_from(given))
    require_prior(draft.settings, draft.profile)
    return draft.profile, draft.settings


def _profile_from(given: Mapping[str, Any], base: Profile, own_noise: float | None) -> Profile:
    from planner.lab.planning.pool_limits import past_the_floor, with_validated_pool

    profile = replace(
        base,
        layout=replace(base.layout, **_fields(given, _LAYOUT)),
        rules=replace(base.rules, **_fields(given, _same("strict"))),
        volumes=replace(base.volumes, **_fields(given, _VOLUMES)),
        **_fields(given, _PROFILE),
    )
    profile, _ = with_assay(with_validated_pool(profile, base if base.name else None), given)
    # Only the recommendation has to keep to the floor. Whoever names both strategy and size gets them, and a warning.
    if given.get("strategy") and given.get("max_pool") and given.get("min_agreement") is None:
        return past_the_floor(profile, own_noise)
    return profile


def settings_from(given: Mapping[str, Any], base: PlanSettings | None = None) -> PlanSettings:
    fields = _fields(given, _SETTINGS)
    if (prevalence := _any_prevalence(given)) is not None:
        fields["prevalence"] = prevalence
    if "expected" in fields and "prevalence" in fields:
        raise click.UsageError("Give --expected or --prevalence, not both.")
    if "expected" in fields or given.get("prevalence"):
        fields = {"expected": None, "prevalence": None, **fields}
    return replace(base or PlanSettings(), **fields)


def _any_prevalence(given: Mapping[str, Any]) -> float | None:
    """The plain --prevalence, once it is known to fit those of the analytes."""
    parts = [text.rpartition("=") for text in given.get("prevalence", ())]
    plain = [parse_share(share, "prevalence") for _, named, share in parts if not named]
    shares = {name: parse_share(share, f"prevalence of {name}") for name, named, share in parts if named}
    if not plain:
        return None
    complete = shares and len(shares) == len(given.get("analyte", ()))
    if max(shares.values(), default=0) > plain[-1] or (complete and plain[-1] > sum(shares.values()) + 1e-9):
        raise click.UsageError(
            "A plain --prevalence is the share positive for any analyte, so it must be at least the largest of "
            "theirs and at most their sum. Leave it out to take the analytes as independent."
        )
    return plain[-1]


def require_prior(settings: PlanSettings, profile: Profile) -> None:
    lacking = [each.name for each in profile.analytes if each.prevalence is None]
    if settings.expected is not None or settings.prevalence is not None or (profile.analytes and not lacking):
        return
    if len(lacking) < len(profile.analytes):
        raise click.UsageError(f"Give each analyte its share, such as --prevalence {lacking[0]}=1%, or one for any.")
    raise click.UsageError("Say how many positives you expect: --expected 4, or --prevalence 1%.")

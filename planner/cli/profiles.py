"""`profile`: the commands about assay profiles."""

from pathlib import Path

import click

from planner.cli import options
from planner.cli.options import say
from planner.cli.passwords import ask_password
from planner.lab.wording.methods import profile_title, rules_text
from planner.store import profiles
from planner.workflow.lab import people


@click.group()
def profile() -> None:
    """List, export, import, approve and delete assay profiles."""


@profile.command("list")
def list_profiles() -> None:
    """List the lab's profiles and the examples."""
    from planner.workflow.profiles.approving import lapsed, standing

    found, problems = profiles.saved_profiles()
    rows = [[name, str(each.max_pool or ""), standing(each), rules_text(each.rules)] for name, each in found.items()]
    options.say_table([["Name", "Largest pool", "State", "Rules"], *rows])
    say(*lapsed(found.values()))
    say(*problems, "Next: pool-planner new RUN --samples FILE --expected L --profile NAME")


@profile.command("export")
@options.together(click.argument("name"), click.argument("file", type=Path))
@click.option("--draft", is_flag=True, help="The draft of an approved profile's next version.")
def export_profile(name: str, file: Path, draft: bool) -> None:
    """Write a profile to a readable file."""
    options.say_written(
        [profiles.write_profile((profiles.working_copy if draft else profiles.find_profile)(name), file)]
    )
    say(f"Next: edit it or take it to another PC, then pool-planner profile import {file}")


@profile.command("import")
@click.argument("file", type=Path)
def import_profile(file: Path) -> None:
    """Save a profile file under its name. Of an approved profile, it becomes the draft of the next version."""
    from planner.lab.planning.pool_limits import lapsed_validation
    from planner.workflow.profiles.approving import install, saved_text

    found = profiles.read_profile(file)
    install(found)
    options.warn(lapsed_validation(found))
    waits = profiles.waiting_draft(found.name)
    use = f'pool-planner profile approve "{found.name}"' if waits else f'use it with --profile "{found.name}"'
    say(saved_text(found.name), f"Next: {use}")


@profile.command("approve")
@options.together(click.argument("name"), options.operator_option)
def approve_profile(name: str, operator: str) -> None:
    """Approve a profile as its next version. A run that departs from it then needs a reason."""
    from planner.workflow.profiles.approving import approve, gaps

    draft = profiles.working_copy(name)
    approved = approve(draft, people.authorised(operator, "supervisor", "approve a profile", ask_password))
    say(f"{profile_title(approved)}.", gaps(approved))
    say("" if approved.plan.pool_sizes else "It fixes no pool sizes, so each run is still planned by itself.")
    say(f'Next: pool-planner new RUN --samples FILE --profile "{approved.name}"')


@profile.command("delete")
@click.argument("name")
@click.option(
    "--operator", default="", metavar="NAME", help="A supervisor, for an approved profile in a lab with people."
)
def delete_profile(name: str, operator: str) -> None:
    """Delete one of the lab's profiles. Runs keep their own copy."""
    from planner.workflow.profiles.approving import needs_a_supervisor_to_delete

    if needs_a_supervisor_to_delete(name):
        people.authorised(operator, "supervisor", "delete an approved profile", ask_password)
    profiles.delete_profile(name)
    say(f"Deleted the profile {name!r}.", "Next: pool-planner profile list")

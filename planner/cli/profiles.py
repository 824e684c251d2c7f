"""`profile`: the commands about assay profiles."""

from pathlib import Path

import click

from planner.cli import options
from planner.cli.options import say
from planner.lab.wording.summary import rules_text
from planner.store import profiles


@click.group()
def profile() -> None:
    """List, export, import and delete assay profiles."""


@profile.command("list")
def list_profiles() -> None:
    """List the lab's profiles and the examples."""
    found, problems = profiles.saved_profiles()
    rows = [[name, str(each.max_pool or ""), rules_text(each.rules)] for name, each in found.items()]
    options.say_table([["Name", "Largest pool", "Rules"], *rows])
    say(*problems, "Next: pool-planner new RUN --samples FILE --expected L --profile NAME")


@profile.command("export")
@options.together(click.argument("name"), click.argument("file", type=Path))
def export_profile(name: str, file: Path) -> None:
    """Write a profile to a readable file."""
    options.say_written([profiles.write_profile(profiles.find_profile(name), file)])
    say(f"Next: edit it or take it to another PC, then pool-planner profile import {file}")


@profile.command("import")
@click.argument("file", type=Path)
def import_profile(file: Path) -> None:
    """Save a profile file under its name, in place of any with that name."""
    found = profiles.read_profile(file)
    profiles.save_profile(found)
    say(f"Saved the profile {found.name!r}.", f'Next: use it with --profile "{found.name}"')


@profile.command("delete")
@click.argument("name")
def delete_profile(name: str) -> None:
    """Delete one of the lab's profiles. Runs keep their own copy."""
    profiles.delete_profile(name)
    say(f"Deleted the profile {name!r}.", "Next: pool-planner profile list")

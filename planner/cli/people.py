"""`lab` and `people`: the folder that a lab's PCs share, and who works there."""

from pathlib import Path

import click

from planner.cli import options
from planner.cli.letterhead import letterhead
from planner.cli.options import say
from planner.cli.passwords import ask_new_password, ask_password
from planner.store import lab_folder
from planner.store.people import ROLES, PersonRole
from planner.workflow.lab import people as lab_people
from planner.workflow.open_run import login_name

_role_option = click.option("--role", required=True, type=click.Choice(ROLES))
_by_option = click.option("--operator", default=login_name, metavar="NAME", help="Who makes this change.")


@click.group(invoke_without_command=True)
@click.pass_context
def lab(context: click.Context) -> None:
    """Show or join the lab's folder."""
    if context.invoked_subcommand is None:
        lab_folder.records()
        alone = "" if lab_folder.joined() else "This PC has joined no lab, so its profiles and people are its own."
        say(f"The lab's folder is {lab_folder.root()}.", alone, "Next: pool-planner lab join DIR")


lab.add_command(letterhead)


@lab.command()
@click.argument("folder", metavar="DIR", type=Path)
def join(folder: Path) -> None:
    """Use that folder on this PC, and set it up if it is new."""
    from planner.workflow.lab import joining

    say(*joining.join(folder), "Next: pool-planner runs")


@click.group()
def people() -> None:
    """List, add and change the lab's people."""


@people.command("list")
def list_people() -> None:
    """List the lab's people, with their roles."""
    if found := lab_people.present():
        options.say_table([["Name", "Role"], *([person.name, person.role] for person in found)])
    else:
        say("The lab has added no people, so any name is taken, without a password.")
    say("Next: pool-planner people add NAME --role ROLE")


@people.command()
@options.together(click.argument("name"), _role_option, _by_option)
def add(name: str, role: PersonRole, operator: str) -> None:
    """Add a person. The first must be a supervisor."""
    person = lab_people.add(name, role, operator, ask_password, ask_new_password)
    say(f"Added {person.name} as a {role}.", "Next: pool-planner people list")


@people.command()
@options.together(click.argument("name"), _role_option, _by_option)
def change(name: str, role: PersonRole, operator: str) -> None:
    """Give a person another role."""
    say(
        f"{lab_people.set_role(name, role, operator, ask_password).name} is a {role}.", "Next: pool-planner people list"
    )


@people.command()
@options.together(click.argument("name"), _by_option)
def remove(name: str, operator: str) -> None:
    """Note that a person has left. The name stays in the history of runs."""
    say(f"{lab_people.set_role(name, None, operator, ask_password).name} has left.", "Next: pool-planner people list")


@people.command()
@options.together(click.argument("name"), _by_option)
def password(name: str, operator: str) -> None:
    """Set your own password, or as a supervisor anyone's."""
    person = lab_people.set_password(name, operator, ask_password, ask_new_password)
    say(f"{person.name} has a new password.", "Next: pool-planner people list")

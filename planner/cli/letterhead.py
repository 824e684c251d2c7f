"""`lab letterhead`: the name, address and logo that head the lab's reports."""

from pathlib import Path

import click

from planner.cli import options
from planner.cli.options import say
from planner.lab.model.letterhead import NO_LETTERHEAD
from planner.store import letterhead as stored
from planner.store.files import write_atomically
from planner.workflow.reports import letterhead as letterheads
from planner.workflow.reports.signed_reports import keep_if_report


@click.command()
@click.option("--name", metavar="TEXT", help="The lab's name.")
@click.option("--address", multiple=True, metavar="LINE", help="A line of the address. Repeat it for several.")
@click.option("--logo", type=Path, metavar="FILE", help="A PNG or JPEG picture.")
@click.option("--no-logo", is_flag=True, help="Remove the logo.")
@click.option("--clear", is_flag=True, help="Remove the name, the address and the logo.")
@click.option("--preview", type=Path, metavar="FILE", help="Write a PDF that shows the top of a report.")
def letterhead(
    name: str | None, address: tuple[str, ...], logo: Path | None, no_logo: bool, clear: bool, preview: Path | None
) -> None:
    """Show or set the name, address and logo on reports. What you leave out stays."""
    from planner.importers.logo import read_logo

    if logo and no_logo:
        raise click.UsageError("Give --logo or --no-logo, not both.")
    if preview and preview.suffix.lower() != ".pdf":
        raise click.UsageError("The name after --preview must end in .pdf.")
    own, problem = (NO_LETTERHEAD, "") if clear else letterheads.current()
    options.warn(problem)
    if name is not None or address or logo or no_logo or clear:
        own = letterheads.checked(
            own.name if name is None else name,
            "\n".join(address) if address else own.address,
            read_logo(logo) if logo else b"" if no_logo else own.logo,
        )
        stored.save(own)
    if own == NO_LETTERHEAD:
        say("The lab has no letterhead.")
    else:
        say(own.name, own.address, "With a logo." if own.logo else "Without a logo.")
    if preview:
        options.warn(keep_if_report(preview))
        options.say_written([write_atomically(preview, letterheads.preview(own))])
    to_set = "lab letterhead --name TEXT --address LINE --logo FILE"
    say(f"Next: pool-planner {to_set if own == NO_LETTERHEAD else 'report RUN --out DIR'}")

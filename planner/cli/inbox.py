"""`inbox`: one look at the folder that an instrument exports to."""

from pathlib import Path

import click

from planner.cli import options


@click.command()
@click.argument("folder", metavar="DIR", type=Path)
@options.together(options.json_option, options.operator_option)
def inbox(folder: Path, operator: str, as_json: bool) -> None:
    """Record the result files in a folder that name a run's pools and raise no doubt. The others wait."""
    from planner.workflow.results.inbox import operator_for, take_in

    files = take_in(folder, operator_for(operator))
    if as_json:
        rows = [
            {"name": each.name, "outcome": each.outcome, "run": each.run or None, "why": each.why} for each in files
        ]
        options.say_json({"files": rows})
        return
    news = [each for each in files if each.outcome == "recorded" or (each.outcome == "waiting" and not each.quiet)]
    known = sum(each.outcome == "known" for each in files)
    options.say(*(f"{each.name}: {each.outcome}. {each.why}" for each in news))
    options.say(
        "" if news else "Nothing is new.",
        f"Already recorded: {known:,}." if known else "",
        f"Old or dismissed: {rest:,}. To list them, add --json." if (rest := len(files) - len(news) - known) else "",
    )

"""The table of commands, and how their errors reach the user."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from planner import __version__
from planner.cli import has_display
from planner.lab.errors import PlannerError, Question
from planner.lab.model.file_answers import UnknownWord

# Where each command is defined, by task and in the order of the help. Only the one that runs is loaded.
_TASKS = {
    "Run a day": {
        "demo": "running.demo",
        "new": "planning.new",
        "sheets": "running.sheets",
        "import": "importing.import_results",
        "status": "inspecting.status",
        "report": "running.report",
        "sign": "interventions.sign",
        "review": "releasing.review",
        "release": "releasing.release",
    },
    "Add samples, or share a plate": {
        "add": "late_tubes.add",
        "seal": "late_tubes.seal",
        "close": "flow.close",
        "advance": "flow.advance",
        "share": "sharing.share",
        "barcode": "interventions.barcode",
        "inbox": "inbox.inbox",
    },
    "Put something right": {
        "change": "planning.change",
        "correct": "interventions.correct",
        "correct-list": "interventions.correct_list",
        "resolve": "interventions.resolve",
        "retest": "interventions.retest",
        "rerun": "interventions.rerun",
        "individual": "interventions.individual",
        "withdraw": "interventions.withdraw",
        "reinstate": "interventions.reinstate",
        "take-back": "interventions.take_back",
        "rules": "rules.rules",
        "note": "interventions.note",
    },
    "Surveys": {
        "rates": "surveys.rates",
        "survey-size": "surveys.survey_size",
    },
    "Choose and validate a plan": {
        "compare": "planning.compare",
        "simulate": "planning.simulate",
        "timing": "timing.timing",
        "validate": "validating.validate",
        "profile": "profiles.profile",
    },
    "Look things up": {
        "runs": "lab_folder.runs",
        "find": "lab_folder.find",
        "history": "inspecting.history",
        "totals": "lab_folder.totals",
        "trend": "trend.trend",
        "read": "read.read",
        "verify": "inspecting.verify",
    },
    "Look after the lab": {
        "lab": "people.lab",
        "people": "people.people",
        "restore": "lab_folder.restore",
        "keep": "lab_folder.keep",
        "forget": "lab_folder.forget",
    },
}
_COMMANDS = {name: place for commands in _TASKS.values() for name, place in commands.items()}


class _App(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in _COMMANDS:
            return None
        module, function = _COMMANDS[name].split(".")
        command: click.Command = getattr(import_module(f"planner.cli.{module}"), function)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _COMMANDS))
        for task, names in _TASKS.items():
            commands = {name: command for name in names if (command := self.get_command(ctx, name))}
            with formatter.section(task):
                formatter.write_dl(
                    [(name.ljust(width), each.get_short_help_str(200)) for name, each in commands.items()]
                )

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _COMMANDS and (args[0].lower().endswith(".poolrun") or Path(args[0]).is_file()):
            return "", window, args
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except (Question, UnknownWord) as question:
            from planner.cli.questions import how_to_answer

            message = f"{question}\n{how_to_answer(question)}"
        except PlannerError as error:
            message = str(error)
        except Exception as error:
            from planner.workflow.faults import log_fault

            message = log_fault(error)
        finally:
            _name_failed_backups()
        click.echo(message, err=True)
        ctx.exit(1)


def _name_failed_backups() -> None:
    """After a command that has worked with runs."""
    if (upkeep := sys.modules.get("planner.workflow.lab.upkeep")) and (warning := upkeep.backup_warning()):
        click.echo(warning, err=True)


@click.group(cls=_App, invoke_without_command=True, subcommand_metavar="[RUN | COMMAND ...]")
@click.version_option(__version__, message="Pool Planner %(version)s")
@click.pass_context
def app(context: click.Context) -> None:
    """Pooled testing from sample list to final report. Without a command, opens the window."""
    if context.invoked_subcommand is None:
        context.invoke(window)


@click.command()
@click.argument("run", required=False, type=Path)
def window(run: Path | None) -> None:
    """Open the window."""
    if not has_display():
        raise PlannerError(
            "There is no display, so the window cannot open. "
            "To see a whole run without one, try: pool-planner demo --out demo"
        )
    from planner.gui import open_window

    sys.exit(open_window(run))

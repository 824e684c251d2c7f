"""Records that a sample went into the wrong well."""

from typing import Any

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.messages import confirm
from planner.gui.tasks import UserCancelled
from planner.gui.widgets.form import choice_field, text_field
from planner.lab.actions import bench
from planner.lab.actions.transfers import Move
from planner.lab.errors import PlannerError
from planner.lab.rules.change import Change
from planner.lab.words import listed
from planner.workflow.open_run import OpenRun
from planner.workflow.plates.bench_work import run_with_pool


def slip_elsewhere(change: Change) -> str:
    """The other run makes its pool again, so those tubes do not come up in this one's bench mode."""
    run, spoiled = change.run, listed(sorted(change.run.bench.spoiled - change.before.bench.spoiled))
    return f"{spoiled} is spoiled. Later, open run {run.code} to make it again. Go on with the transfer shown."


def ask_slip(parent: QWidget, opened: OpenRun, operator: str, move: Move | None) -> tuple[OpenRun, Change]:
    """The change, and the run that it is to: on a shared plate, that may be another."""
    if move is None:
        raise PlannerError("Go back to the transfer that slipped. Then record the slip.")
    transfer = move.transfers[0]
    if move.kind != "tube":
        text = f"A slip of many tubes at once spoils {transfer.plate}. Its pools are made again on a new plate."
        if not confirm(parent, "Start this plate again?", text, "Start it again"):
            raise UserCancelled
        change = opened.change(operator)
        bench.remake_plate(change, transfer.plate, f"{transfer.rack}, {move.source}, went into the wrong wells.")
        return opened, change

    def make(given: dict[str, Any]) -> tuple[OpenRun, Change]:
        pool = bench.slipped_into(opened.run, transfer, given["well"])
        owner = run_with_pool(opened, pool)
        change = owner.change(operator)
        bench.record_slip(change, transfer, given["well"], keep=given["keep"])
        warning = bench.slip_warning(owner.run, owner.run.pools[pool])
        if given["keep"] and warning and not confirm(parent, "Larger than validated", warning, "Test it anyway"):
            raise UserCancelled
        return owner, change

    noun, hint = ("well", "Such as B4") if transfer.well else ("tube", "Scan its label, or type its ID")
    choices = {
        False: f"Make that pool again in a clean {noun}",
        True: "Test that pool as it is, with this sample in it",
    }
    return ask_form(
        parent,
        f"A sample went into the wrong {noun}",
        [text_field("well", "It went into", hint), choice_field("keep", "Then", choices)],
        make,
        intro=f"Sample {transfer.sample_id} was meant for {move.destination}. If you mean the tube before it, "
        "cancel and go back one step first.",
        verb="Record the mistake",
    )

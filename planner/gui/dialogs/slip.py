"""Records that a sample went into the wrong well."""

from typing import Any

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.messages import confirm
from planner.gui.tasks import Cancelled
from planner.gui.widgets.form import choice_field, text_field
from planner.lab.actions import bench
from planner.lab.actions.transfers import Move
from planner.lab.errors import PlannerError
from planner.workflow.shared_bench import SharedBench
from planner.workflow.shared_plates import Changes


def ask_slip(parent: QWidget, plates: SharedBench, operator: str, move: Move | None) -> Changes:
    if move is None:
        raise PlannerError("Go back to the transfer that slipped. Then record the slip.")
    transfer = move.transfers[0]
    if move.kind != "tube":
        text = f"A slip of many tubes at once spoils {transfer.plate}. Its pools are made again on a new plate."
        if not confirm(parent, "Start this plate again?", text, "Start it again"):
            raise Cancelled
        return plates.plate_spoiled(
            operator, transfer.plate, f"{transfer.rack}, {move.source}, went into the wrong wells."
        )

    def make(given: dict[str, Any]) -> Changes:
        changes = plates.slip(operator, transfer, given["well"], keep=given["keep"])
        warning = bench.slip_warning(plates.run, bench.slipped_into(plates.run, transfer, given["well"]))
        if given["keep"] and warning and not confirm(parent, "Larger than validated", warning, "Test it anyway"):
            raise Cancelled
        return changes

    choices = {False: "Make that pool again in a clean well", True: "Test that pool as it is, with this sample in it"}
    return ask_form(
        parent,
        "A sample went into the wrong well",
        [text_field("well", "It went into", "Such as B4"), choice_field("keep", "Then", choices)],
        make,
        intro=f"Sample {transfer.sample_id} was meant for {transfer.well}. If you mean the tube before it, "
        "cancel and go back one step first.",
        verb="Record the slip",
    )

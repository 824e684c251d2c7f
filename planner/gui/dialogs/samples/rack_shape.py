"""Asks for the shape of the sample racks."""

from functools import partial

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.tasks import wait_for
from planner.gui.widgets.form import choice_field, text_field
from planner.lab.words import listed
from planner.workflow.plans.drafts import Draft
from planner.workflow.samples import edits as edits


def ask_rack_shapes(parent: QWidget, draft: Draft) -> Draft:
    """The draft, once each rack whose positions fit several shapes has been given one."""
    while doubtful := wait_for(parent, "Checking the list…", partial(edits.racked, draft))[0].doubtful:
        shapes = next(iter(doubtful.values()))
        racks = [rack for rack, fitting in doubtful.items() if fitting == shapes]
        shape = ask_form(
            parent,
            "Which rack is it?",
            [choice_field("shape", "Rack", {shape: shape.title.capitalize() for shape in reversed(shapes)})],
            lambda given: given["shape"],
            intro=f"The positions in {listed(racks, 3)} fit more than one rack. Look at it: "
            "with the wrong shape, a robot draws from the wrong tubes.",
        )
        draft = edits.with_rack_sizes(draft, racks, shape.size)
    return draft


def ask_other_shape(parent: QWidget, draft: Draft) -> Draft:
    return ask_form(
        parent,
        "Another rack",
        [text_field("shape", "Rows x columns", "Such as 5x10")],
        lambda given: edits.with_rack_shape(draft, given["shape"] or None),
    )

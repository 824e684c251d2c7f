"""How every pool sheet begins, whether it is for plates or for tubes."""

from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.text import BODY
from planner.exporters.plates.follow_ups import analytes_note
from planner.lab.model.run import Run
from planner.lab.wording.methods import deviations, profile_title
from planner.lab.wording.summary import stage_notes


def begin_sheet(run: Run, header: Header) -> Document:
    assay = f"  ·  {run.profile.name}, version {run.profile.version}" * bool(run.profile.approval)
    document = Document(run.profile.paper, header, f"Run {run.code} as of {run.entries[-1].when}{assay}")
    if title := profile_title(run.profile):
        document.paragraph(f"Assay: {title}.")
    for deviation in deviations(run):
        document.callout(deviation, BODY)
    return document


def introduce_stage(document: Document, run: Run, stage: int, since: int) -> None:
    if since:
        document.callout(
            f"Only what changed since version {since}. Keep this with that sheet: together they are whole."
        )
    else:
        document.paragraph(" ".join(stage_notes(run, stage)))
    document.paragraph(analytes_note(run, stage))

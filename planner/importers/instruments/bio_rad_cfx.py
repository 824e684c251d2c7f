"""Bio-Rad CFX Manager, CFX Maestro and the older iQ5."""

from planner.importers.instruments.ct_export import ct_reader
from planner.importers.layout.headings import Role
from planner.importers.results.contents import Block, FileContents
from planner.importers.words import vocabulary
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import Topic

_HEADINGS = """Well, Fluor, Target, Content, Type, Sample, Identifier, Replicate, Biological Set Name, Well Note,
    Cq, Cq Mean, Cq Std Dev, C(t), C(t) Mean, C(t) Std Dev, Ct Mean, Ct Std Dev, Threshold Cycle, Starting Quantity, SQ,
    Log Starting Quantity, SQ Mean, SQ Std Dev, Set Point"""
_NO_CQ = vocabulary("NaN, N/A")


def read(contents: FileContents) -> list[Block]:
    own = [
        table for table in contents.tables if None not in (table.headed("Fluor"), table.headed("Content", "Identifier"))
    ]
    tables = [table for table in own if table.having(Role.CT)]
    if own and not tables and Topic.RESULT_COLUMN not in contents.answers.picks:
        raise PlannerError(
            f"{own[0].sheet.file} is a Bio-Rad CFX export without a Cq column, such as End Point or Melt Curve. "
            "Export all data sheets and use the file named 'Quantification Cq Results'."
        )
    return [ct_reader(table, _HEADINGS, no_signal=_NO_CQ).read() for table in tables]

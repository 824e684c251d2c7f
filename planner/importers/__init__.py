"""Files in, samples or readings out: `cells` opens a file, `layout` finds its tables and grids, the rest read them."""

from planner.importers.cells.book import preview_cells
from planner.importers.cells.hl7_files import holds_orders
from planner.importers.design import read_design
from planner.importers.results.own_workbook import listed_members
from planner.importers.results.reader import read_results
from planner.importers.results.result_file import FileFacts, ResultFile, Unused, channels_as_targets
from planner.importers.samples.reader import read_samples
from planner.importers.samples.sample_list import ListProblem, SampleList, raise_problems
from planner.importers.source import Source, load, pasted
from planner.importers.words import parse_result_word

__all__ = [
    "FileFacts",
    "ListProblem",
    "ResultFile",
    "SampleList",
    "Source",
    "Unused",
    "channels_as_targets",
    "holds_orders",
    "listed_members",
    "load",
    "parse_result_word",
    "pasted",
    "preview_cells",
    "raise_problems",
    "read_design",
    "read_results",
    "read_samples",
]

"""Instruments' own run files, which only their software opens, and what to export in their place."""

from pathlib import PurePath

from planner.lab.errors import PlannerError

_APPLIED_BIOSYSTEMS = ("Applied Biosystems", "analyse it, and export with Results ticked, as Excel or text")
_MAKERS = {
    ".eds .edt .sds": _APPLIED_BIOSYSTEMS,
    ".pcrd .zpcr .mgxd": ("Bio-Rad CFX", "export all data sheets, and use the file named 'Quantification Cq Results'"),
    ".ixo": ("LightCycler 480", "calculate the analysis, and export its table of Cp values as text, for each filter"),
    ".lc96p .lc96u": ("LightCycler 96", "calculate the analysis, and export its result table as text"),
    ".rex .ret": ("Rotor-Gene", "analyse each channel, and save it as an Excel analysis sheet (.csv)"),
    ".gxx .nxx": ("GeneXpert", "select the tests under View Results, and export them as .csv"),
    ".amxd .amxt .adxd": ("AriaMx", "export to Excel with Tabular Results included"),
    ".mxp": ("Stratagene MxPro", "export the text report"),
    ".micrun": ("Mic", "export the Cq results as .csv"),
    ".sda .sdax .pda": ("SoftMax Pro", "export the plate's raw data as text"),
    ".xpt": ("Gen5", "export the plate as text or Excel, with the procedure summary"),
    ".skax": ("SkanIt", "export the results to Excel, as plates"),
    ".wsp": ("Magellan", "export the raw data to Excel or as ASCII, with well positions"),
}
_BY_SUFFIX = {suffix: maker for suffixes, maker in _MAKERS.items() for suffix in suffixes.split()}


def refuse_by_name(name: str) -> None:
    """Most are encrypted or undocumented, so the name is all there is to go by."""
    if maker := _BY_SUFFIX.get(PurePath(name).suffix.lower()):
        raise _refusal(name, *maker)


def refuse_by_parts(name: str, parts: list[str]) -> None:
    if any(part.startswith("apldbio/") for part in parts):
        raise _refusal(name, *_APPLIED_BIOSYSTEMS)


def _refusal(name: str, software: str, steps: str) -> PlannerError:
    return PlannerError(
        f"{name} is the instrument's own run file, not an export. Open it in the {software} software, {steps}."
    )

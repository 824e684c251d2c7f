"""One module per instrument format. Its `read` returns no blocks for a file that is not its own."""

from collections.abc import Callable

from planner.importers.instruments import (
    applied_biosystems,
    ariamx,
    bio_rad_cfx,
    byonoy,
    cobas,
    envision,
    gen5,
    genexpert,
    kaleido,
    lightcycler,
    lightcycler96,
    m2000,
    magellan,
    panther,
    rdml,
    rotor_gene,
    seegene,
    skanit,
    softmax,
    tecan,
)
from planner.importers.results.contents import Block, FileContents

INSTRUMENTS: dict[str, Callable[[FileContents], list[Block]]] = {
    "rdml": rdml.read,
    "genexpert": genexpert.read,
    "softmax": softmax.read,
    "gen5": gen5.read,
    "skanit": skanit.read,
    "byonoy": byonoy.read,
    "envision": envision.read,
    "kaleido": kaleido.read,
    "tecan": tecan.read,
    "magellan": magellan.read,
    "seegene": seegene.read,
    "rotor-gene": rotor_gene.read,
    "m2000": m2000.read,
    "cobas": cobas.read,
    "panther": panther.read,
    "cfx": bio_rad_cfx.read,
    "lightcycler": lightcycler.read,
    "lightcycler96": lightcycler96.read,
    "ariamx": ariamx.read,
    "quantstudio": applied_biosystems.read,
}

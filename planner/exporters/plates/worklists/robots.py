"""What liquid handlers have in common: a deck of limited size, a range of volumes, and simple readers of names."""

from collections.abc import Callable, Sequence

from planner.exporters.csv_text import delimited, is_formula
from planner.exporters.plates.stage_content import volume_text
from planner.exporters.plates.worklists.job import Files, Option, WorklistJob, numbered
from planner.lab.actions.transfers import Transfer

LEAST_VOLUME = Option("min-volume", "Smallest volume (µL)", "1")
MOST_VOLUME = Option("max-volume", "Largest volume (µL)", "1000")
RACKS = Option("racks", "Sample racks that fit on the deck (empty: all)")
PLATES = Option("plates", "Pool plates that fit on the deck (empty: all)")
TIPS = Option("tips", "Tips that fit on the deck (empty: enough)")
ROBOT_OPTIONS = (LEAST_VOLUME, MOST_VOLUME, RACKS, PLATES, TIPS)


def volume_of(job: WorklistJob, transfer: Transfer) -> float:
    if transfer.volume_ul is None:
        raise job.refusal(
            "a robot needs volumes, and this run states no volume from each sample (aliquot). "
            "Set one in the plan before any result is in, "
            "or use the plain csv worklist."
        )
    return transfer.volume_ul


def checked_loads(job: WorklistJob) -> list[list[Transfer]]:
    """The stage's transfers within `ROBOT_OPTIONS`, one list for each loading of the deck."""
    work, least, most = job.transfers(), job.number(LEAST_VOLUME), job.number(MOST_VOLUME)
    for transfer in work:
        if not least <= (volume := volume_of(job, transfer)) <= most:
            raise job.refusal(
                f"{transfer.pool} takes {volume:g} µL of each sample, outside the robot's {least:g} to {most:g} µL. "
                f"Change the volume from each sample, or the options {LEAST_VOLUME.key} and {MOST_VOLUME.key}."
            )
    most_racks, most_plates, most_tips = job.count(RACKS), job.count(PLATES), job.count(TIPS)
    return deck_loads(
        work, lambda racks, plates, tips: racks <= most_racks and plates <= most_plates and tips <= most_tips
    )


def deck_loads(
    work: Sequence[Transfer],
    fits: Callable[[int, int, int], bool],
    tips_for: Callable[[Transfer], int] = lambda transfer: 1,
) -> list[list[Transfer]]:
    """Cuts the work, in its order, wherever one more transfer would need more racks, plates or tips than `fits`."""
    loads: list[list[Transfer]] = []
    racks, plates, tips = set[str](), set[str](), 0
    for transfer in work:
        racks.add(transfer.rack)
        plates.add(transfer.plate)
        tips += tips_for(transfer)
        if not loads or not fits(len(racks), len(plates), tips):
            loads.append([])
            racks, plates, tips = {transfer.rack}, {transfer.plate}, tips_for(transfer)
        loads[-1].append(transfer)
    return loads


def csv_name(job: WorklistJob, name: str) -> str:
    """A device matches names exactly and may not know CSV's quoting, so a name is written as it is or refused."""
    if not (name.isascii() and name.isprintable()) or any(sign in name for sign in ',;"') or is_formula(name):
        raise job.refusal(
            f"the file cannot hold the name {name!r}. Use unaccented letters, digits and signs other than "
            ', ; and ", and do not start with = + - or @.'
        )
    return name


def transfer_table(job: WorklistJob, header: Sequence[str]) -> Files:
    """Under `header`: source rack and well, destination plate and well, and µL."""
    files = []
    for load in checked_loads(job):
        rows = [
            (
                csv_name(job, t.rack),
                t.position,
                csv_name(job, job.plate_name(t.plate)),
                t.well,
                volume_text(t.volume_ul),
            )
            for t in load
        ]
        files.append(delimited([header, *rows]).encode("ascii"))
    return numbered(files, ".csv")

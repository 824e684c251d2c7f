"""Evidence from the plate's name: as the user, a cell, a header or the file's own name gives it."""

import re
from collections.abc import Iterator

from planner.lab.intake.evidence import Evidence, Export, Named
from planner.lab.intake.names import Names
from planner.lab.intake.open_plates import why_not_current
from planner.lab.model.ids import IdKind, OwnId
from planner.lab.model.pools import Plate
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.words import listed

_PLATE_NUMBER = re.compile(r"(?<![a-z0-9])(?:pl|plate|platte|plaque|placa)[-_ #]*0*(\d{1,9})(?![a-z0-9])")
_NAME, _TITLE, _HEADER = "its name", "its title", "its header"


class PlateNames:
    """For one file, which may speak of `stages`."""

    def __init__(self, run: Run, names: Names, export: Export, stages: set[int]) -> None:
        self._run, self._names, self._export, self._stages = run, names, export, stages
        self._mentions = {
            _NAME: names.in_file_name(export.name),
            _TITLE: names.in_file_name(export.title),
            _HEADER: names.in_header(export.texts),
        }

    def take_users_word(self, evidence: Evidence, plate: Plate) -> None:
        evidence.named = Named(plate, "you said so")
        if why := self._why_not(OwnId.of(plate.id)):
            evidence.against.append(why)

    def read_cell(self, evidence: Evidence) -> None:
        if not (mention := self._names.our_id(evidence.label)):
            return
        why = self._why_not(mention)
        if not why and evidence.named and mention.short and not mention.fits(evidence.named.plate.id):
            why = f"this is plate {mention}, not {evidence.named.plate.id}. Check the file."
        if why:
            evidence.against.append(f"{evidence.readings[0].where}: {why}")
        elif plate := self._run.plates.get(str(mention)):
            evidence.named = Named(plate, "it gives that plate's ID")

    def read_file_name(self, evidence: Evidence, current: set[int]) -> None:
        """Or its title or header. Rows that give whole IDs speak for themselves."""
        ids = (self._names.our_id(reading.name) for reading in evidence.readings)
        if not evidence.alone or evidence.named or any(each and each.is_whole for each in ids):
            return
        for source, mentions in self._mentions.items():
            plates = {self._run.plates[own] for own in map(str, mentions) if own in self._run.plates}
            if len(plates) == 1 and (plate := plates.pop()).stage in current:
                evidence.named = Named(plate, f"{source} says so")
                return

    def against(self, plates: set[str], *, by_id: bool) -> Iterator[str]:
        """A name or header that gives IDs or a plate's number must give one of the `plates` that the rows are for."""
        ours = self._ids_on(plates, by_id=by_id)
        for source, mentions in self._mentions.items() if plates else ():
            # A run's code beside a plate's ID does not excuse the wrong plate.
            mentions = [each for each in mentions if each.short] or mentions
            if mentions and not any(mention.fits(own) for mention in mentions for own in ours):
                why = self._why_not(mentions[0]) or f"That is not {listed(sorted(plates))}."
                mend = " If only the name is wrong, rename the file." if source == _NAME else ""
                yield f"{self._export.name}: {source} gives {mentions[0]}. {why}{mend}"
        gives_plate_id = any(each.short for mentions in self._mentions.values() for each in mentions)
        if len(plates) == 1 and not by_id and not gives_plate_id:
            yield from self._another_number(self._run.plates[min(plates)])

    def _ids_on(self, plates: set[str], *, by_id: bool) -> list[str]:
        """Rows with a repeat's IDs may well be saved under the name of the plate that it repeats."""
        run, ids = self._run, [*plates]
        for plate in map(run.plates.__getitem__, plates):
            ids += [test.id for test in run.tests_on(plate)]
            ids += [neighbour.pool for neighbour in run.neighbours.get(plate.id, {}).values()]
            ids += [plate.replaces] if by_id and plate.replaces else []
        return ids

    def _another_number(self, plate: Plate) -> Iterator[str]:
        run, export = self._run, self._export
        numbers = _PLATE_NUMBER.findall(export.name.casefold()) or _PLATE_NUMBER.findall(export.title.casefold())
        named = {str(OwnId(run.code, plate.stage, IdKind.PLATE, int(number))) for number in numbers}
        if plate.id not in named and (others := (named & run.plates.keys()) - assess(run).void_plates):
            yield (
                f"{export.name} is named for {min(others)}, not for {plate.id}. "
                "Check which plate it is; if only the name is wrong, rename the file."
            )

    def _why_not(self, mention: OwnId) -> str:
        return why_not_current(self._run, mention, self._stages)

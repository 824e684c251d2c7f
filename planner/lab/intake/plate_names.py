"""Evidence from the plate's name: as the user, a cell, a header or the file's own name gives it."""

import re
from collections.abc import Iterator

from msgspec.structs import replace

from planner.lab.intake.evidence import Export, NamedPlate, PlateEvidence
from planner.lab.intake.names import Names
from planner.lab.intake.open_plates import why_not_current
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.ids import IdKind, OwnId
from planner.lab.model.plates import versions_in_title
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

    def take_users_word(self, evidence: PlateEvidence, plate: Plate) -> None:
        evidence.named = NamedPlate(plate, "you said so")
        if why := self._why_not(OwnId.of(plate.id)):
            evidence.against.append(why)

    def read_cell(self, evidence: PlateEvidence) -> None:
        if not (mention := self._names.our_id(evidence.label)):
            return
        why = self._why_not(mention)
        if not why and evidence.named and mention.short and not mention.fits(evidence.named.plate.id):
            why = finding(Code.OTHER_PLATE, id=mention, ours=evidence.named.plate.id)
        if why:
            evidence.against.append(replace(why, where=evidence.readings[0].where))
        elif plate := self._run.plates.get(str(mention)):
            evidence.named = NamedPlate(plate, "it gives that plate's ID")
            evidence.versions.update(filter(None, [mention.version]))

    def plates_named(self) -> set[str]:
        return {str(mention) for mentions in self._mentions.values() for mention in mentions}

    def versions_of(self, plate_id: str) -> set[int]:
        """As a sheet's barcode gives them, or our workbook's title."""
        mentions = (each for mentions in self._mentions.values() for each in mentions if str(each) == plate_id)
        return {each.version for each in mentions if each.version} | versions_in_title(self._export.texts, plate_id)

    def read_file_name(self, evidence: PlateEvidence, current: set[int]) -> None:
        """Or its title or header. Rows that give whole IDs speak for themselves."""
        ids = (self._names.our_id(reading.name) for reading in evidence.readings)
        if not evidence.alone or evidence.named or any(each and each.is_whole for each in ids):
            return
        for source, mentions in self._mentions.items():
            plates = {self._run.plates[own] for own in map(str, mentions) if own in self._run.plates}
            if len(plates) == 1 and (plate := plates.pop()).stage in current:
                evidence.named = NamedPlate(plate, f"{source} says so")
                return

    def against(self, plates: set[str], *, by_id: bool) -> Iterator[Finding]:
        """A name or header that gives IDs or a plate's number must give one of the `plates` that the rows are for."""
        ours = self._ids_on(plates, by_id=by_id)
        for source, mentions in self._mentions.items() if plates else ():
            # A run's code beside a plate's ID does not excuse the wrong plate.
            mentions = [each for each in mentions if each.short] or mentions
            if mentions and not any(mention.fits(own) for mention in mentions for own in ours):
                other = finding(Code.OTHER_PLATE, id=mentions[0], ours=listed(sorted(plates)))
                why = self._why_not(mentions[0]) or other
                yield replace(why, where=self._export.name, facts=why.facts | {"given_by": source})
        gives_plate_id = any(each.short for mentions in self._mentions.values() for each in mentions)
        if len(plates) == 1 and not by_id and not gives_plate_id:
            yield from self._another_number(self._run.plates[min(plates)])

    def _ids_on(self, plates: set[str], *, by_id: bool) -> list[str]:
        """Rows with a repeat's IDs may well be saved under the name of the plate that it repeats."""
        run, ids = self._run, [*plates]
        for plate in map(run.plates.__getitem__, plates):
            ids += [test.id for test in run.tests_on(plate)]
            ids += [guest.id for guest in run.guests(plate.id)]
            ids += [plate.replaces] if by_id and plate.replaces else []
        return ids

    def _another_number(self, plate: Plate) -> Iterator[Finding]:
        run, export = self._run, self._export
        numbers = _PLATE_NUMBER.findall(export.name.casefold()) or _PLATE_NUMBER.findall(export.title.casefold())
        named = {str(OwnId(run.code, plate.stage, IdKind.PLATE, int(number))) for number in numbers}
        if plate.id not in named and (others := (named & run.plates.keys()) - assess(run).void_plates):
            yield finding(Code.OTHER_PLATE_NUMBER, plate=plate.id, file=export.name, id=min(others))

    def _why_not(self, mention: OwnId) -> Finding | None:
        return why_not_current(self._run, mention, self._stages)

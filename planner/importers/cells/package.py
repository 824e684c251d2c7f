"""The parts of a zipped workbook, found by the links between them and not by their usual paths."""

import posixpath
import re
from typing import Any
from zipfile import ZipFile

from defusedxml import ElementTree


class Package:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        # Bio-Rad writes the names in lower case and with backslashes.
        self.parts = {part.filename.replace("\\", "/").lower(): part for part in archive.infolist()}

    def read(self, path: str) -> bytes:
        return self.archive.read(self.parts[path])

    def tree(self, path: str) -> Any:
        return ElementTree.fromstring(self.read(path))

    def linked(self, owner: str, kind: str) -> dict[str, str]:
        """The paths of the parts of one kind, such as `worksheet`, that `owner` links to, by the link's ID."""
        folder, name = posixpath.split(owner)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        links = self.tree(listing) if listing in self.parts else ()
        return {
            link.get("Id"): _resolved(folder, link.get("Target"))
            for link in links
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def workbook(self) -> str | None:
        """A Word document also links to a main part, under another name."""
        usual = [path for path in ("xl/workbook.xml", "xl/workbook.bin") if path in self.parts]
        paths = usual or self.linked("", "officeDocument").values()
        return next((path for path in paths if path in usual or self.linked(path, "worksheet")), None)

    def xml_starting(self, pattern: re.Pattern[bytes]) -> str | None:
        for path in [path for path in self.parts if path.endswith(".xml")][:20]:
            with self.archive.open(self.parts[path]) as xml:
                if pattern.search(xml.read(2000)):
                    return path
        return None

    def styles(self, workbook: str) -> str | None:
        paths = [*self.linked(workbook, "styles").values(), "xl/styles.xml"]
        return next((path for path in paths if path in self.parts), None)


def _resolved(folder: str, target: str) -> str:
    return posixpath.normpath(posixpath.join("/", folder, target.replace("\\", "/"))).lstrip("/").lower()

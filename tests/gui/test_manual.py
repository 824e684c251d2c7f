"""The manual agrees with itself and with the window."""

import re
from pathlib import Path

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtWidgets import QWidget

import planner
from planner.gui.dialogs.manual import Manual, anchor_of
from planner.store.profiles import find_profile

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = sorted(DOCS.glob("*.md"))
NOT_THE_WINDOWS_WORDS = "architecture.md"
PUT_TOGETHER_BY_THE_WINDOW = {"Start, and print the pool sheet"}


def prose_of(page: Path) -> str:
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links_of(page: Path) -> list[str]:
    return [link for link in re.findall(r"\]\(([^)]+)\)", prose_of(page)) if "://" not in link]


def resolves(link: str, page: Path) -> bool:
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    if not (target.is_file() and anchor):
        return target.is_file()
    return anchor in map(anchor_of, re.findall(r"^#+ (.+)", prose_of(target), re.MULTILINE))


@pytest.fixture(scope="module")
def program_text() -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in Path(planner.__file__).parent.rglob("*.py"))


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_every_link_and_picture_resolves(page):
    assert [link for link in links_of(page) if not resolves(link, page)] == []


@pytest.mark.parametrize("contents", [ROOT / "README.md", DOCS / "index.md"], ids=lambda page: page.name)
def test_the_contents_list_every_page(contents):
    assert set(PAGES) - {contents} <= {contents.parent / link for link in links_of(contents)}


def test_every_picture_is_shown():
    assert set((DOCS / "images").iterdir()) <= {DOCS / link for page in PAGES for link in links_of(page)}


def test_the_window_opens_only_sections_that_exist(program_text):
    sections = re.findall(r'manual_section = "(.*)"', program_text)

    assert sections
    assert [section for section in sections if not resolves(section, DOCS / "index.md")] == []


def test_words_in_bold_are_the_windows_own(program_text):
    """After you rename a button, this names the pages that still have the old word."""
    starts_of_texts = program_text.replace("&", "")
    missing = [
        (page.name, words)
        for page in PAGES
        if page.name != NOT_THE_WINDOWS_WORDS
        for bold in re.findall(r"\*\*(.+?)\*\*", " ".join(prose_of(page).split()))
        for words in bold.split(" › ")
        if f'"{words}' not in starts_of_texts and words not in PUT_TOGETHER_BY_THE_WINDOW
    ]

    assert missing == []


def test_a_link_turns_to_its_heading(qtbot):
    qtbot.addWidget(parent := QWidget())
    manual = Manual(parent)

    manual.reader.anchorClicked.emit(QUrl("plates.md#3-make-the-pools"))
    assert manual.reader.textCursor().block().text() == "3. Make the pools"

    manual.reader.anchorClicked.emit(QUrl("#when-someone-phones"))
    assert manual.reader.textCursor().block().text() == "When someone phones"


def test_the_example_of_a_profile_file_can_be_read(tmp_path):
    example = re.findall(r"```toml\n(.*?)```", (DOCS / "profile-file.md").read_text(encoding="utf-8"), re.DOTALL)[0]
    (path := tmp_path / "example.toml").write_text(example, encoding="utf-8")

    assert find_profile(str(path)).name == "Flu A"

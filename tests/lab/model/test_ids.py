import pytest

from planner.lab.model.ids import IdKind, OwnId, could_be_code, ids_in, is_test_id, new_code, plate_ids_in


@pytest.mark.parametrize("text", ["K7Q2-S1-P001", "K7Q2-S12-P1000", "K7Q2-S2-PL3", "K7Q2-S1-POS1", "K7Q2-S1-NEG12"])
@pytest.mark.parametrize("gap", "-_. ")
def test_an_id_is_read_as_it_was_written_whatever_stands_for_the_hyphen(text, gap):
    assert ids_in(f"run 4: {text.replace('-', gap).lower()}.csv") == [OwnId.of(text)]
    assert str(OwnId.of(text)) == text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("K7Q2-S1-P0", [OwnId("K7Q2", 1)]),
        ("S2-PL1", [OwnId("", 2, IdKind.PLATE, 1)]),
        ("K7Q2-S1-PL1-V2", [OwnId("K7Q2", 1, IdKind.PLATE, 1, version=2)]),
        ("Sample S1", []),
        ("2026 S1", []),
    ],
)
def test_what_a_text_gives_of_an_id(text, expected):
    assert ids_in(text) == expected


def test_readers_take_only_ids_as_our_sheets_spell_them():
    assert [is_test_id(text) for text in ("K7Q2-S1-P001", "K7Q2-S1-PL1", "K7Q2-S1-P001 b")] == [True, False, False]
    assert plate_ids_in("Plate K7Q2-S1-PL12-V3, pool K7Q2-S1-P001") == ["K7Q2-S1-PL12-V3"]


def test_a_new_code_is_one_that_is_recognised_when_cut_short():
    assert all(could_be_code(new_code(())) for _ in range(200)) and not could_be_code("QPCR")

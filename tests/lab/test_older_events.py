from planner.lab.model.events import Recorded
from planner.lab.model.older_events import calls_in
from planner.lab.model.pools import Call, Origin, Result


def test_a_mark_that_is_stored_only_in_words_is_still_by_hand():
    marked, read = Call(Result.POSITIVE, detail="By hand"), Call(Result.NEGATIVE)
    calls = {"P1": marked, "P2": read, "P3": Call(Result.POSITIVE, analytes={"CT": marked, "NG": read})}

    found = calls_in(Recorded(number=1, calls=calls, origins={Origin.TABLE: ("P2",)}))

    assert [part.by_hand for call in found.values() for part in call.by_analyte.values()] == [True, False, True, False]

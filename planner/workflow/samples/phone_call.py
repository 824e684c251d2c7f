"""One sample's story, with whatever outside its run's file could make that story wrong."""

from collections.abc import Iterator

from planner.lab.errors import PlannerError
from planner.lab.model.findings import Code
from planner.lab.wording.findings import text_of
from planner.lab.wording.sample_story import SampleStory, story_of
from planner.store import release_record, run_file
from planner.workflow.consequences import runs_away
from planner.workflow.open_run import OpenRun
from planner.workflow.results.inbox_alarms import files_that_wait


def look_up(opened: OpenRun, sample_id: str) -> SampleStory:
    number = opened.run.find_sample(sample_id)
    story = story_of(opened.run, number)
    return story._replace(alarms=[*story.alarms, *_cautions(opened, number)])


def _cautions(opened: OpenRun, number: int) -> Iterator[str]:
    if opened.setback:
        yield "This file is an older state of the run, so all of this may be out of date. Open the run to restore it."
    else:
        try:
            last = release_record.last_release(opened.origin)
            if last and not run_file.holds(opened.path, last.head):
                yield f"This file lacks release {last.number}, so the lab system may have another result."
        except PlannerError as error:
            yield f"Another PC may have released a newer result. {error}"
    plates = {pool.plate for pool in opened.run.pools_by_sample[number]}
    yield from map(text_of, [*files_that_wait(opened.run), *runs_away(opened, plates, Code.PARTNER_NOT_CHECKED)])

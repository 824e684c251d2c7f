"""Commands that only look: `status`, `history`, `verify`."""

from pathlib import Path

import click

from planner.cli import options
from planner.cli.options import say
from planner.lab.model.pools import Control, Plate, Pool
from planner.lab.model.run import Run
from planner.lab.rules.assessment import WITH_A_POSITIVE, Status, assess, waiting_plates
from planner.lab.rules.flow import board, is_open
from planner.lab.rules.plate_states import current_version, runs_on, state_of
from planner.lab.wording import evidence
from planner.lab.wording import history as record
from planner.lab.wording.sample_story import sample_history
from planner.lab.wording.summary import savings, standing, versions_used
from planner.lab.words import counted, listed
from planner.workflow.open_run import OpenRun
from planner.workflow.reports import documents


@click.command()
@options.together(options.run_argument, options.json_option)
def status(path: Path, as_json: bool) -> None:
    """Show where the run stands."""
    opened = options.open_run(path)
    run, assessment = opened.run, assess(opened.run)
    if as_json:
        options.say_json(_status_json(run))
        return
    practice = " (PRACTICE)" if run.practice else ""
    say(f"Run {run.code}{practice}: {counted(len(run.samples), 'sample')}, {options.kind_of(run)}.")
    say(f"{standing(run)}. {savings(run)}")
    for each in (each for each in Status if assessment.counts[each]):
        named = each not in (Status.NEGATIVE, Status.PENDING)
        ids = [_named(run, number) for number in assessment.samples_with(each)] if named else []
        say(
            f"  {assessment.counts[each]:,} {each}"
            + (f": {listed(ids, 50 if each in WITH_A_POSITIVE else 6)}" if ids else "")
        )
    plates = [f"{p.id} ({state_of(run, p.id)}, version {_version(run, p)})" for p in waiting_plates(run)]
    if run.settings.flow:
        tubes = board(run)
        for title, pools in (("Filling", tubes.filling), ("To load", tubes.to_load), ("Running", tubes.running)):
            say(f"{title}: {listed([pool.id for pool in pools], 12)}." if pools else "")
    else:
        say(f"Waiting: {listed(plates)}." if plates else "")
    for hold in assessment.holds:
        say(evidence.hold_reason(run, hold), evidence.dilution_hint(run, hold))
    say(options.next_step(opened))


def _version(run: Run, plate: Plate) -> int:
    return max(versions_used(run, plate.id), default=0) or current_version(run, plate.id).number


def _named(run: Run, number: int) -> str:
    analytes = evidence.positive_for(run, number)
    return run.samples[number].id + (f" ({', '.join(analytes)})" if analytes else "")


def _status_json(run: Run) -> dict[str, object]:
    assessment = assess(run)
    whole_stage = run.plates_of(assessment.stage) if assessment.waiting and not run.settings.flow else []
    plates = list(dict.fromkeys([*whole_stage, *waiting_plates(run)]))
    named = [analyte for analyte in run.analytes if analyte]

    def results(test: Pool | Control) -> dict[str, object]:
        return {analyte: assessment.shown_result(test, analyte) for analyte in named}

    return {
        "run": run.code,
        "strategy": run.settings.strategy,
        "survey": run.settings.survey,
        "stage": assessment.stage,
        "finished": assessment.finished,
        "tests_used": assessment.tests_used,
        "plates": [
            {
                "id": plate.id,
                "version": _version(run, plate),
                "state": state_of(run, plate.id),
                "runs": runs_on(run, plate.id),
            }
            for plate in waiting_plates(run)
        ],
        "pools": [
            {
                "id": pool.id,
                "plate": pool.plate,
                "well": pool.well or None,
                "wells": list(filter(None, pool.wells)),
                "stage": pool.stage,
                "open": is_open(run, pool),
                "samples": [run.samples[member].id for member in pool.members],
                "result": result,
                "analytes": results(pool),
            }
            for plate in plates
            for pool in run.pools_by_plate[plate.id]
            if (result := assessment.shown_result(pool)) or pool.id in assessment.waiting
        ],
        "controls": [
            {
                "id": control.id,
                "plate": plate.id,
                "well": control.well or None,
                "expect": control.expect,
                "result": result,
                "analytes": results(control),
            }
            for plate in plates
            for control in plate.controls
            if (result := assessment.shown_result(control)) or control.id in assessment.waiting
        ],
        "holds": [
            {"pool": hold.pool.id, "analyte": hold.analyte or None, "reason": evidence.hold_reason(run, hold)}
            for hold in assessment.holds
        ],
        "samples": [
            {
                "id": sample.id,
                "status": assessment.statuses[number],
                "analytes": {analyte: assessment.of[analyte].statuses[number] for analyte in named},
            }
            for number, sample in enumerate(run.samples)
        ],
    }


@click.command()
@options.run_argument
@click.option("--sample", metavar="ID", help="Show this sample's tests, notes, reviews and releases instead.")
@click.option("--save-files", type=Path, metavar="DIR", help="Save the kept import files out again.")
def history(path: Path, sample: str | None, save_files: Path | None) -> None:
    """Show who did what, when and why."""
    opened = options.open_run(path)
    run = opened.run
    if sample is None:
        say(*(f"{line.entry.when}  {line.entry.operator}  {line.text}" for line in record.history(run)))
    else:
        from planner.workflow.samples.phone_call import look_up  # it would slow `status` down

        number = run.find_sample(sample)
        say(f"{sample} is {assess(run).statuses[number]}. {evidence.basis(run, number)}")
        say(*(f"  {test.text}  {test.note}".rstrip() for test in evidence.chain(run, number)))
        say(*(f"{line.entry.when}  {line.entry.operator}  {line.text}" for line in sample_history(run, number)))
        say(*look_up(opened, sample).alarms)
    if save_files:
        options.say_written(documents.write_documents(documents.kept(opened, record.kept_files(run)), save_files))
    say(options.next_step(opened))


@click.command()
@options.run_argument
def verify(path: Path) -> None:
    """Check the file, its hash chain and the kept imports."""
    opened = options.tell_news(OpenRun.open(path))
    say(opened.verify(), options.next_step(opened))

import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from planner.cli.app import app
from planner.store.profiles import find_profile
from planner.workflow.open_run import OpenRun
from tests.exporters.reading import records, sheets, text_of

# Pools of up to 5 show 36 of these 40, and larger ones 32.
CTS = [20 + number / 4 for number in range(32)] + [37.5] * 4 + [39.5] * 4
WITH_CTS = "--cts cts.csv --cutoff 40"
NO_NOISE = f"{WITH_CTS} --ct-noise 0"
NEW = "new run.poolrun --samples samples.csv"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cts.csv").write_text("Ct\n" + "".join(f"{ct}\n" for ct in [*CTS, 42]))
    Path("samples.csv").write_text("Sample,Herd\n" + "".join(f"S{number},H{number // 4}\n" for number in range(60)))


def planner(words, expect=0):
    done = CliRunner().invoke(app, words.split(), catch_exceptions=False)
    assert done.exit_code == expect, done.output
    assert "unexpected error" not in done.output
    return done


def json_of(words):
    return json.loads(planner(f"{words} --json").stdout)


def run():
    return OpenRun.open(Path("run.poolrun")).run


def largest_pool():
    return max(len(pool.members) for pool in run().pools.values())


def test_validate_gives_the_largest_pool_and_each_size():
    found = json_of(f"validate {WITH_CTS}")

    assert (found["positives"], found["largest_pool"], found["warnings"]) == (40, 5, [])
    assert [(row["size"], row["agreement"]) for row in found["pools"]][3:5] == [(5, 0.9), (6, 0.8)]
    assert [row["size"] for row in found["pools"]] == list(range(2, 33))
    assert json_of(f"validate {WITH_CTS} --pool-sizes 4,8 --min-agreement 80%")["largest_pool"] == 8
    assert json_of(f"validate {WITH_CTS} --lod-ct 37 --detected-below-lod 0")["largest_pool"] == 1


def test_a_filled_worksheet_is_read_back_as_pairs_and_never_overwritten():
    planner("validate --worksheet 4 --cutoff 40 --out out")
    book = openpyxl.load_workbook("out/pairs-of-4.xlsx")
    for row, pair in enumerate([(20, 22), (30, 33), (36, "Undetermined")], start=5):
        book["Pairs"].cell(row, 4).value, book["Pairs"].cell(row, 5).value = pair
    book.save("out/pairs-of-4.xlsx")

    found = json_of(f"validate {WITH_CTS} --pairs out/pairs-of-4.xlsx --last-cycle 43 --worksheet 4 --out out")

    assert "Ct 37 to 40" in text_of(Path("out/pairs-of-4.pdf").read_bytes())
    assert found["pairs"] == [{"size": 4, "pairs": 3, "shift": 7, "mean": 4, "thirds": [2, 3, 7], "detected": 2}]
    assert (found["pools"][2]["shift_from"], found["largest_pool"]) == ("pairs", 3)
    assert all(word in " ".join(found["warnings"]) for word in ("only 3 pairs", "climbs", "should be weak"))
    assert len(list(Path("out").glob("pairs-of-4*.xlsx"))) == 2


def test_the_documents_give_the_result_and_say_that_it_is_no_approval():
    planner(f"validate {WITH_CTS} --out out")
    text, book = (
        text_of(Path("out/pool-validation.pdf").read_bytes()),
        sheets(Path("out/pool-validation.xlsx").read_bytes()),
    )

    assert all(part in text for part in ("Pools of up to 5 pass", "not an approval", "6 2.58 theory 37.4 80.0%"))
    assert [row["Agreement"] for row in records(book["Pool sizes"])][3:5] == [0.9, 0.8]
    assert [row["Ct"] for row in records(book["Cts"])] == CTS


def test_each_analyte_is_validated_and_the_weakest_decides():
    rows = [
        f"S{at},{target},{ct}\n" for at, own in enumerate(CTS) for target, ct in (("CT", 25), ("NG", own), ("IC", 39.9))
    ]
    Path("export.csv").write_text("Sample,Target,Ct\n" + "".join(rows))
    duplex = "validate --cutoff 40 --analyte CT --analyte NG"

    found = json_of(f"{duplex} --cts export.csv --out out")

    assert [(each["analyte"], each["largest_pool"]) for each in found["analytes"]] == [("CT", 32), ("NG", 5)]
    assert found["largest_pool"] == 5
    assert "--target" in planner("validate --cutoff 40 --cts export.csv", expect=1).stderr
    assert '"CT=cts.csv"' in planner(f"{duplex} --cts cts.csv", expect=1).stderr
    assert "no Cts of CT" in planner(f"{duplex} --cts NG=cts.csv --save-profile Half").stderr
    assert find_profile("Half").max_pool is None


def test_cts_found_through_pools_are_never_mixed_in_silently():
    Path("pooled.csv").write_text("Well,Sample,Ct\nA1,K7Q2-S2-P001,21\nB1,K7Q2-S2-P002,23\nH12,K7Q2-S2-POS1,28\n")

    apart, mixed = (json_of(f"validate {WITH_CTS} --cts pooled.csv {more}") for more in ("", "--include-pooled"))

    assert (apart["positives"], mixed["positives"]) == (40, 42)
    assert "Left out as results of pooled runs: pooled.csv" in apart["warnings"][0]
    assert "2 of the Cts are from pooled runs" in mixed["warnings"][-1]
    assert "--include-pooled" in planner("validate --cutoff 40 --cts pooled.csv", expect=1).stderr


def test_retests_under_the_samples_own_names_are_pointed_out():
    planner(f"{NEW} --expected 1 --strategy dorfman --pool-sizes 5 --no-controls")
    Path("stage1.csv").write_text("Pool,Result\n" + "".join(f"{pool},positive\n" for pool in run().pools))
    planner("import run.poolrun stage1.csv")
    Path("retests.csv").write_text("Sample,Ct\nS3,21\nS9,26\nX1,30\n")

    assert f"2 samples of pooled runs ({run().code})" in planner(f"validate {WITH_CTS} --cts retests.csv").stderr


def test_a_saved_validation_plans_later_runs_and_going_past_it_warns():
    Path("flu.toml").write_text('name = "Flu"\nprice_per_test = 3\n')
    planner("profile import flu.toml")
    planner(f"validate {NO_NOISE} --save-profile flu")

    assert (find_profile("Flu").max_pool, find_profile("Flu").price_per_test) == (5, 3)
    assert "validated" not in planner(f"{NEW} --prevalence 0.5% --max-stages 2 --profile Flu").stderr
    assert largest_pool() == 5
    said = planner("change run.poolrun --strategy dorfman --max-pool 12").stderr
    assert "validated for pools of 5" in said
    assert "only 80% of your positives" in said
    assert (largest_pool(), run().profile.validated_pool) == (12, 5)


def test_compare_counts_dilution_and_keeps_to_the_floor():
    found = json_of(f"compare --samples 200 --prevalence 0.5% --max-pool 32 --max-stages 2 {NO_NOISE} --out out")
    row = next(row for row in found["strategies"] if row["name"] == found["recommended"])

    assert (row["pool_sizes"], row["misses_known"], found["max_pool"]) == ([5, 1], True, 5)
    assert row["missed_positives"] == pytest.approx(0.1, abs=0.01)
    assert "Positives missed (%)" in text_of(Path("out/strategy-comparison.pdf").read_bytes())
    growth = records(sheets(Path("out/strategy-comparison.xlsx").read_bytes())["Pool sizes"])
    assert [(point["Largest pool"], point["Within your limits"]) for point in growth[4:6]] == [(5, "yes"), (6, "no")]
    assert [point["Positives missed (%)"] for point in growth[4:6]] == pytest.approx([10, 19], abs=1.5)


def test_without_cts_compare_gives_the_shift_and_no_number_of_misses():
    done = planner("compare --samples 64 --prevalence 0.4% --max-stages 2")
    dorfman = next(line for line in done.stdout.splitlines() if line.startswith("dorfman")).split()

    assert done.stdout.startswith("Recommended")
    assert dorfman[2:4] == ["unknown", "+4.0"]
    assert "0.00" not in done.stdout
    assert done.stdout.index("Assumes sensitivity 100%") < done.stdout.index("Entropy bound")
    assert "validated for 10 or fewer" in done.stderr


def test_the_analytes_shares_are_the_prior_unless_one_is_given_for_any():
    shares = "--analyte CT --analyte NG=NG1,NG2 --prevalence CT=10% --prevalence ng=20% --strategy dorfman"

    planner(f"{NEW} {shares} --together Herd --moving-controls --rack-shape 8X12")
    assert run().plan.expected_positives == pytest.approx(60 * 0.28)
    assert [(each.own_targets, each.prevalence) for each in run().profile.analytes] == [
        (("CT",), 0.1),
        (("NG1", "NG2"), 0.2),
    ]
    assert (run().settings.together, run().profile.layout.moving_controls, run().profile.layout.rack_shape) == (
        "Herd",
        True,
        "8x12",
    )
    planner("change run.poolrun --prevalence 25%")
    assert run().plan.expected_positives == pytest.approx(15)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--prevalence CT=1%", "not an analyte"),
        ("--analyte CT --analyte NG --prevalence CT=1%", "NG=1%"),
        ("--analyte CT --analyte NG --prevalence CT=3% --prevalence 1%", "positive for any"),
        ("--analyte CT --analyte ct --expected 1", "twice"),
        ("--analyte CT= --expected 1", "NAME=TARGET"),
        ("--expected 1 --cts cts.csv", "--cutoff"),
        ("--expected 1 --ct-noise 1", "needs --cts"),
    ],
)
def test_flags_that_do_not_add_up_are_refused(flags, said):
    assert said in planner(f"simulate --samples 10 --runs 1 {flags}", expect=2).stderr

import csv
import json
import shutil
from pathlib import Path

import openpyxl
import pypdfium2
import pytest
from click.testing import CliRunner

from planner.cli.app import app
from tests.cli.test_commands import planner

FOUR = "N,50,positive\nN,25,negative\nN,10,negative\nN,5,negative\n"  # 12.579 per 1,000


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def groups(words, *more):
    return json.loads(planner(f"rates {words} --json", *more))["groups"]


def survey(name, listed, positives, flags=""):
    planner(f"new {name} --survey --no-controls {flags} --samples", write(f"{name}.csv", listed))
    pools = json.loads(planner(f"status {name} --json"))["pools"]
    rows = (f"{x['id']},{'positive' if positives & set(x['samples']) else 'negative'}\n" for x in pools)
    planner(f"import {name}", write("results.csv", "Pool,Result\n" + "".join(rows)))
    return name


def birds(*flocks):
    return "Sample,Flock\n" + "".join(f"{name}{n},{name}\n" for name, count in flocks for n in range(count))


def test_a_season_pools_the_tubes_of_runs_and_tables():
    survey("a.poolrun", "Sample,Count,Zone\nT1,50,North\nT2,25,north\n,0,North\n", {"T1"})
    write("old.csv", "Report 2025\n\nzone;Pool size;Result\nNORTH;10;neg\nNorth;5;neg\nNorth;30;\nTotal;45;\n")

    (north,) = groups("a.poolrun old.csv --by Zone")

    assert (north["by"], north["pools"], north["individuals"]) == ({"Zone": "North"}, 4, 90)
    assert (north["rate"], north["mir"]) == (pytest.approx(0.012579, abs=1e-6), 1 / 90)
    assert (north["untested"], north["empty_traps"], north["abundance"]) == (1, 1, None)


@pytest.mark.parametrize("count", ["-3", "2.5", "2,5", "many", "", "50.000", "1e3", "9" * 30])
def test_a_bad_count_is_named_with_its_cell(count):
    write("list.csv", f"Sample;Zone;Count\nT1;N;5\nT2;N;{count}\n")
    write("table.csv", f"Zone;Result;Count\nN;negative;5\nN;positive;{count}\n")

    assert "list.csv, cell C3" in planner("new run.poolrun --survey --samples list.csv", expect=1)
    assert "table.csv, cell C3" in planner("rates table.csv", expect=1)
    assert not Path("run.poolrun").exists()


def test_the_column_of_counts_can_be_named():
    survey("a.poolrun", "Sample,Catch\nT1,5000\nT2,1\n", {"T2"}, "--column Catch=count")
    write("old.csv", "n,WNV\n5000,0\n1,1\n")

    assert "HEADING=count" in planner("rates old.csv", expect=1)
    assert groups("a.poolrun")[0]["rate"] == groups("old.csv --column n=count --column WNV=result")[0]["rate"] > 0


def test_no_column_with_a_positive_is_passed_over():
    write("old.csv", "Count,Result,SLE\n50,negative,positive\n20,negative,negative\n")

    assert "cell C2" in planner("rates old.csv", expect=1)
    found = groups("old.csv --column SLE=result")
    assert [(x["analyte"], x["positive"]) for x in found] == [("Result", 0), ("SLE", 1)]


@pytest.mark.parametrize(
    ("row", "said"), [("0,positive", "count is 0"), ("5,maybe", "--word"), ("5,31.2", "is not a result")]
)
def test_a_row_that_cannot_be_counted_stops_the_table(row, said):
    assert said in planner("rates", write("old.csv", f"Count,Result\n{row}\n"), expect=1)


def test_every_sheet_and_every_virus_is_read():
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    for year, result in (("2025", "negative"), ("2026", "positive")):
        sheet = book.create_sheet(year)
        for row in (["Virus", "Count", "Result"], ["WNV", 50, result], ["SLEV", 50.0, "negative"]):
            sheet.append(row)
    book.save("old.xlsx")

    assert [(x["analyte"], x["pools"], x["positive"]) for x in groups("old.xlsx")] == [("WNV", 2, 1), ("SLEV", 2, 0)]


def test_dates_give_weeks_and_months_and_an_unclear_one_is_asked_about():
    write("old.csv", "Set,Count,Result\n5/7/2026,9,pos\n6/7/2026,9,neg\n,9,pos\n")

    def named(flags):
        return [(*x["by"].values(), x["positive"]) for x in groups(f"old.csv {flags}")]

    assert "--date-order" in planner("rates old.csv --by week", expect=1)
    assert named("--by week --date-order day-first") == [("", 1), ("2026-W27", 1), ("2026-W28", 0)]
    assert named("--by cdc-week --date-order day-first") == [("", 1), ("2026-W27", 1)]
    assert named("--by month --date-order month-first") == [("", 1), ("2026-05", 1), ("2026-06", 0)]


def test_the_vector_index_sums_the_species_and_counts_each_night_once():
    rows = [f"pipiens,{row}\n" for row in FOUR.split()] + ["tarsalis,N,30,negative\n"]
    write("old.csv", "Species,Zone,Count,Result\n" + "".join(rows))
    write("plain.csv", "Zone,Trap,Trap nights\nN,1,1\nN,2,2\n")
    write("caught.csv", "Zone,Species,Trap nights,Caught\nN,pipiens,3,600\nN,tarsalis,3,300\n")

    def index(flags):
        return [(x["abundance"], round(x["vector_index"] / 0.012579, 2)) for x in groups(f"old.csv --by Zone {flags}")]

    assert index("--effort plain.csv") == [(40, 30)]
    assert index("--effort plain.csv --by Species") == [(30, 30), (10, 0)]
    assert index("--effort caught.csv") == [(300, 200)]
    assert index("--effort caught.csv --by Species") == [(200, 200), (100, 0)]
    assert "no column 'Zone'" in planner("rates old.csv --by Zone --effort", write("e.csv", "Trap nights\n3"), expect=1)


def test_freedom_is_stated_for_each_flock_without_a_positive():
    survey("a.poolrun", birds(("A", 12), ("B", 8)), {"B7"}, "--pool-sizes 5 --apart Flock")

    free, infected = groups("a.poolrun --by Flock --design-prevalence 10%")

    assert (free["confidence"], infected["confidence"]) == (pytest.approx(1 - 0.9**12), None)


def test_a_positive_pool_of_two_flocks_frees_neither():
    survey("a.poolrun", birds(("A", 12), ("B", 8)), {"A11"}, "--pool-sizes 5")

    found = groups("a.poolrun --by Flock --design-prevalence 10%")

    assert [(x["by"]["Flock"], x["positive"], x["confidence"]) for x in found] == [
        ("A", 0, None),
        ("A + B", 1, None),
        ("B", 0, None),
    ]
    assert planner("rates a.poolrun --by Flock").count("1 mixed pool, 1 POSITIVE") == 2


def test_a_copy_of_a_run_does_not_count_twice():
    shutil.copy(survey("a.poolrun", "Sample,Count\nT1,50\n", set()), "b.poolrun")

    assert "count twice" in planner("rates a.poolrun b.poolrun", expect=1)


def test_a_positive_pool_shows_in_every_paper_and_can_be_resolved():
    survey("a.poolrun", birds(("A", 10)), {"A1"}, "--pool-sizes 5")
    planner("report a.poolrun --out out")
    planner("release a.poolrun --out csv")
    planner("release a.poolrun --again 1 --format hl7 --out hl7")

    for folder in ("out", "csv"):
        rows = csv.DictReader(next(Path(folder).glob("*.csv")).read_text("utf-8-sig").splitlines())
        assert [row["Status"] for row in rows] == ["in-positive-pool"] * 5 + ["negative"] * 5
    assert b"".join(map(Path.read_bytes, Path("hl7").glob("*.hl7"))).count(b"|in-positive-pool|||A|") == 5
    pool = json.loads(planner("status a.poolrun --json"))["run"] + "-S1-P001"
    assert "5 tests of 5 samples" in planner(f"resolve a.poolrun {pool} --action retest --reason Asked")


def test_the_pdf_and_the_workbook_give_the_same_figures_and_keep_text_as_text():
    write("old.csv", "Zone,Count,Result\n" + FOUR.replace("N,", "=1+1,") + "<b>,9,positive\n")

    planner("rates old.csv --by Zone --out out")

    document = pypdfium2.PdfDocument(next(Path("out").glob("*.pdf")))
    text = " ".join(" ".join(page.get_textpage().get_text_range() for page in document).split())
    document.close()
    assert "=1+1 4 90 1 12.58 0.73 78.28 11.11" in text
    assert "Every pool is positive" in text
    row = next(x for x in openpyxl.load_workbook(next(Path("out").glob("*.xlsx")))["Rates"] if x[0].value == "=1+1")
    assert (row[0].data_type, row[4].value) == ("s", pytest.approx(12.579, abs=1e-3))


def test_the_size_of_a_survey():
    assert "Test 67 pools of 5" in planner("survey-size --design-prevalence 1% --pool-size 5 --sensitivity 90%")


@pytest.mark.parametrize(("flags", "status"), [("--pool-cutoff 40", "positive"), ("--pool-cutoff auto", "pending")])
def test_a_tube_of_many_has_the_cut_off_for_pools(flags, status):
    planner("new a.poolrun --survey --no-controls --samples", write("list.csv", "Sample,Count\nT1,50\nT2,1\n"))
    code = json.loads(planner("status a.poolrun --json"))["run"]

    planner(f"import a.poolrun --cutoff 37 {flags}", write("r.csv", f"Pool,Ct\n{code}-S1-P001,38\n{code}-S1-P002,38"))

    assert [each["status"] for each in json.loads(planner("status a.poolrun --json"))["samples"]] == [
        status,
        "negative",
    ]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("Zone,Count,Result|N,50,pos||Zone,Count,Result,Comment|S,50,neg,", "another table"),
        ("WNV|Zone,Count,Result|N,50,pos||SLEV|Zone,Count,Result|N,50,neg", "another table"),
        ("Zone,Size,Outcome|N,50,positive||Zone,Count,Result|S,50,neg", "above the headings"),
        ("Zone,Count,Result,,Zone,Count,Result|N,50,neg,,S,5,pos", "side by side"),
        ("Count,Result,SLEV|50,0,1|50,0,0", "SLEV=result"),
        ("Count,Result,Confirmed|50,neg,|50,neg,TRUE", "Confirmed=result"),
        ("Count,Result,Ct|50,neg,24.1", "its Ct is 24.1"),
        ("Count,Result,Ct value|50,neg,24.1", "its Ct is 24.1"),
        ("Count,Result,WNV Ct|50,neg,24.1", "its Ct is 24.1"),
        ("Count,Result,Ct_SLEV|50,neg,24.1", "its Ct is 24.1"),
        ("Count,Result,Actin Ct|50,neg,24.1", "head it IC Ct"),
        ("Sample,Pool,Pool size,Result|S1,P1,2,neg|S2,P1,2,neg", "is also in cell B2"),
        ("Count,Result|5,Not detected|5,-", "cell B3: '-' may mean negative"),
        ("Count,Result|5,Not detected|5,0", "cell B3: '0' may mean negative"),
        ("Count,Result,SLEV|50,pos,Neg|50,neg,Neg", "SLEV=result"),
        ("Count,Result,WNV Ct,SLEV Ct|50,neg,Undetermined,24.1", "its Ct is 24.1"),
        ("Count,Result,Comment|50,neg,Retested 8/3 and confirmed WNV positive", "Comment=ignore"),
        ("Pool,Count,Assay,Result|P1,50,WNV,pos|P1,50,SLEV,neg", "is also in cell A2"),
        ("Pool,Well,Count,Result|P1,A1,50,pos|P1,A2,50,neg", "is also in cell A2"),
        ("Pool,Count,Result,Comment|P1,50,neg,|P1,50,neg,repeat", "is also in cell A2"),
        ("Count,Result,SLEV|50,neg,24.1|50,neg,|50,pos,", "SLEV=result"),
        ("Count,Result|5,-|5,-", "may mean negative"),
        ("Pool,Count,Result|P1,50,1|P2,40,0|Total,91,1", "not the sum"),
        ("Count,Pools,Result|50,4,1", "Give each its own row"),
    ],
)
def test_a_table_that_would_lose_or_double_a_pool_is_not_read(table, said):
    assert said in planner("rates", write("old.csv", table.replace("|", "\n")), expect=1)


@pytest.mark.parametrize("heading", ["IC Ct", "IC_Ct", "Ct(IC)", "IPC-Cq", "Ct MS2", "Internal control Ct"])
def test_a_negative_pool_may_have_the_ct_of_its_internal_control(heading):
    table = write("old.csv", f"Count,Result,{heading}\n50,neg,27\n50,pos,28")

    (group,) = json.loads(planner("rates --json", table))["groups"]
    assert (group["pools"], group["positive"]) == (2, 1)


@pytest.mark.parametrize(
    ("rows", "found"),
    [
        ("N,50,1|N,50,0|N total,100,1|S,50,0|Subtotal,50,0|Total,150,1", (3, 1)),
        ("N,50,0|N,50,1|N,50,0|,150,1", (3, 1)),
        ("N,50,0|Sum,50,1", (2, 1)),
        ("N,50,1|Total garage,50,1", (2, 2)),
        ("IgG total,50,1|IgG total,50,1|IgG total,50,0", (3, 2)),
        ("N,50,neg|N,20,neg|Total,70,neg", (2, 0)),
        ("N,50,0|N,20,0|All sites,70,0", (2, 0)),
        ("N,50,0|Zone,Count,Result|,50,0|,100,1", (3, 1)),
    ],
)
def test_only_a_row_that_adds_up_is_a_total(rows, found):
    (every,) = groups(write("old.csv", f"Zone,Count,Result|{rows}".replace("|", "\n")))

    assert (every["pools"], every["positive"]) == found


@pytest.mark.parametrize(
    ("heading", "state", "said"), [("N", "visible", "HEADING=count"), ("Count", "hidden", "hidden")]
)
def test_no_sheet_of_pools_is_passed_over(heading, state, said):
    book = openpyxl.Workbook()
    for sheet, row in ((book.active, ["Count", 0]), (book.create_sheet("August"), [heading, 1])):
        sheet.append([row[0], "Result"])
        sheet.append([50, row[1]])
    book["August"].sheet_state = state
    book.save("old.xlsx")

    assert said in planner("rates old.xlsx", expect=1)


def test_neither_false_positives_nor_an_empty_cell_give_freedom():
    write("old.csv", "Flock,Count,Result\nA,50,neg\n")
    write("blank.csv", "Flock,Count,Result\nA,50,neg\n,50,pos\n")

    assert groups("old.csv --design-prevalence 1% --specificity 90%")[0]["confidence"] == pytest.approx(1 - 0.99**50)
    assert [x["confidence"] for x in groups("blank.csv --by Flock --design-prevalence 1%")] == [None, None]


@pytest.mark.parametrize("size", [1, 2])
def test_counts_under_another_heading_hold_where_the_lab_pools_too(size):
    survey("a.poolrun", "Sample,Pool size\nT1,50\nT2,25\n", set(), f"--pool-sizes {size}")

    assert groups("a.poolrun")[0]["individuals"] == 75


def test_a_new_list_brings_its_counts():
    planner("new a.poolrun --survey --pool-sizes 1 --samples", write("a.csv", "Sample\nT1\n"))
    planner("change a.poolrun --samples", write("b.csv", "Sample,Count\nT1,50\nT2,0\n"))

    assert "for 50 individuals" in planner("status a.poolrun")


def test_the_validated_size_counts_individuals():
    listed = write("a.csv", "Sample,Count\nT1,50\nT2,10\n")

    assert "60 individuals" in planner("new a.poolrun --profile west-nile --pool-sizes 2 --samples", listed, expect=1)


def test_trap_nights_must_fit_the_tubes():
    write("old.csv", "Zone,Species,Count,Result\nN,pipiens,50,pos\nN,pipiens,50,neg\nN,tarsalis,40,neg\n")
    write("males.csv", "Zone,Trap,Species,Trap nights,Males\nN,1,pipiens,1,3\nN,1,tarsalis,1,0\nN,2,tarsalis,1,0\n")
    write("other.csv", "Zone,Species,Trap nights,Caught\nN,Cx. pipiens,1,1000\n")

    assert groups("old.csv --by Zone --effort males.csv")[0]["abundance"] == 70
    assert "the tubes hold 100" in planner("rates old.csv --by Zone --effort other.csv", expect=1)


def test_each_flocks_report_says_whether_it_is_free():
    flags = "--pool-sizes 5 --apart Flock --design-prevalence 10%"
    survey("a.poolrun", birds(("A", 30), ("B", 10), ("C", 30)), {"C1"}, flags)

    planner("report a.poolrun --by Flock --out out")

    books = (openpyxl.load_workbook(path)["Summary"] for path in sorted(Path("out").glob("*.xlsx")))
    said = [dict(row[:2] for row in sheet.values if len(row) > 1).get("Freedom from disease", "") for sheet in books]
    assert [text.partition(" confidence")[0] for text in said] == [
        "Free: less than 10% is infected. No pool is positive, which gives 95.7%",
        "Too few samples to say that it is free. No pool is positive, which gives 65.1%",
        "",
    ]


def test_a_table_joins_a_season_under_its_own_names():
    planner("new a.poolrun --profile west-nile --samples", write("a.csv", "Sample,Count,Collected\nT1,50,2026-07-28"))
    write("old.csv", "Date collected,Count,Virus,Result\n2025-07-28,50,WNV,pos\n")

    found = groups("a.poolrun old.csv --by month")

    assert [(x["analyte"], x["by"]["Month"]) for x in found[:2]] == [
        ("West Nile virus", f"{y}-07") for y in (2025, 2026)
    ]


def test_the_nights_of_other_weeks_do_not_dilute_the_catch():
    write("old.csv", "Date,Count,Result\n2026-07-28,50,pos\n2026-07-28,50,neg\n")
    write("nights.csv", "Night,Trap nights\n2026-07-21,2\n2026-07-27,2\n")

    for flags in ("", "--by month"):
        assert "nights of 2026-W30, but" in planner(f"rates old.csv --effort nights.csv {flags}", expect=1)
    assert groups("old.csv --effort nights.csv --by week")[0]["abundance"] == 50


def test_an_empty_trap_shows_which_column_holds_the_counts():
    survey("a.poolrun", "Sample,Trap,Catch\nT1,1,50\n,2,0\nT3,3,20\n", set())

    assert groups("a.poolrun")[0]["individuals"] == 70


def test_the_list_is_corrected_after_the_results_and_earlier_rates_are_kept():
    survey("a.poolrun", "Sample,Count,Zone\nT1,500,N\nT2,20,N\n", {"T1"})
    planner("rates a.poolrun --out out")

    planner("correct-list a.poolrun T1 count 50 --reason Mistyped")
    planner("rates a.poolrun --out out")

    assert groups("a.poolrun")[0]["individuals"] == 70
    assert "Corrected Count of T1 from “500” to “50”" in planner("history a.poolrun")
    assert "empty trap" in planner("correct-list a.poolrun T1 Count 0 --reason Mistyped", expect=1)
    assert len(list(Path("out", "earlier-reports").iterdir())) == 2


def test_the_word_total_in_a_method_drops_no_pool():
    write("old.csv", "Pool,Method,Count,Result\nP1,Total Ab,10,1\nP2,IgG total,10,1\nP3,Total Ab,9,0\n")

    assert [(x["pools"], x["positive"]) for x in groups("old.csv")] == [(3, 2)]


def one_tube(name, cts, flags=""):
    """`cts` are those of the run's one tube, by target."""
    planner(f"new {name} --survey --no-controls {flags} --samples", write("list.csv", f"Sample,Count\n{name},50\n"))
    pool = json.loads(planner(f"status {name} --json"))["pools"][0]["id"]
    rows = "".join(f"{pool},{target},{ct or 'Undetermined'}\n" for target, ct in cts.items())
    targets = "".join(f" --target {target}" for target in cts if len(cts) > 1 and not flags)
    planner(f"import {name} --cutoff 37{targets}", write("r.csv", f"Pool,Target,Ct\n{rows}"))


def test_runs_for_different_viruses_keep_their_own_rates():
    one_tube("a.poolrun", {"WNV": 24})
    one_tube("b.poolrun", {"EEE": None})
    write("old.csv", "Count,Result\n10,neg\n")

    assert [(x["analyte"], x["pools"]) for x in groups("a.poolrun b.poolrun")] == [("WNV", 1), ("EEE", 1)]
    assert [x["pools"] for x in groups("a.poolrun old.csv")] == [2]


def test_a_positive_for_one_of_two_viruses_frees_from_neither():
    one_tube("a.poolrun", {"WNV": 24, "SLEV": None})
    one_tube("b.poolrun", {"WNV": None, "SLEV": None}, "--analyte WNV --analyte SLEV")

    assert [x["confidence"] for x in groups("a.poolrun b.poolrun --design-prevalence 10%")] == [None] * 3


@pytest.mark.parametrize(("heading", "flags"), [("Pool size", "--pool-by Group"), ("No. in pool", "--pool-sizes 5")])
def test_the_size_of_its_pool_is_no_count_of_a_swab(heading, flags):
    survey("a.poolrun", f"Sample,Group,{heading}\n" + "".join(f"S{n},G{n // 5},5\n" for n in range(10)), set(), flags)

    assert groups("a.poolrun")[0]["individuals"] == 10


def test_a_tube_in_a_run_and_in_a_table_is_pointed_out():
    survey("a.poolrun", "Sample,Count,Zone\nT1,50,N\nT2,20,N\n", {"T1"})
    write("old.csv", "Sample,Zone,Count,Result\nT1,N,50,pos\nT2,S,20,neg\n")

    assert "counted twice: T1." in CliRunner().invoke(app, ["rates", "a.poolrun", "old.csv"]).stderr


def test_trap_nights_are_not_taken_from_a_list_of_tubes_nor_from_a_total():
    survey("a.poolrun", "Sample,Count,Site,Trap nights\nT1,50,Elm,1\nT2,40,Elm,1\n", {"T1"})
    write("nights.csv", "Site,Trap,Trap nights\nElm,1,1\nAll Saints,1,1\nElm,Total,1\n")

    assert "lists pools" in planner("rates a.poolrun --effort a.poolrun.csv", expect=1)
    assert groups("a.poolrun --effort nights.csv")[0]["abundance"] == 45


@pytest.mark.parametrize("heading", ["Tube", "Tube no.", "Vial number", "Röhrchen"])
def test_trap_nights_beside_each_tube_are_refused(heading):
    write("old.csv", "Site,Count,Result\nElm,50,pos\nElm,40,neg\n")
    write("nights.csv", f"{heading},Site,Trap nights\nT1,Elm,3\nT2,Elm,3\n")

    assert "lists pools" in planner("rates old.csv --effort nights.csv", expect=1)


def test_trap_nights_may_say_how_many_tubes_a_trap_gave():
    write("old.csv", "Site,Count,Result\nElm,50,pos\nElm,40,neg\n")
    write("nights.csv", "Site,Tubes,Trap nights\nElm,2,3\n")

    assert groups("old.csv --effort nights.csv")[0]["abundance"] == 30


def test_a_zone_needs_trap_nights_for_each_of_its_weeks():
    write("old.csv", "Zone,Date,Count,Result\nN,2026-07-21,50,pos\nN,2026-07-28,50,neg\nS,2026-07-28,50,neg\n")
    write("nights.csv", "Zone,Date,Trap nights\nN,2026-07-21,2\nS,2026-07-28,2\n")

    assert "lacks trap nights of 2026-W31" in planner("rates old.csv --by Zone --effort nights.csv", expect=1)


def test_a_subtotal_in_the_column_of_pools_is_no_pool():
    write("old.csv", "Zone,Pool,Count,Result\nS,P3,30,0\nS,P4,20,0\nS,Subtotal,50,0\n")

    assert groups("old.csv")[0]["individuals"] == 50


def test_a_code_for_the_species_names_no_other_trap():
    write("old.csv", "Species,Count,Result\npipiens,50,pos\ntarsalis,40,neg\n")
    write("nights.csv", "Species,Species code,Trap nights,Females\npipiens,PIP,3,500\ntarsalis,TAR,3,100\n")

    assert groups("old.csv --effort nights.csv")[0]["abundance"] == 200


def test_neither_the_day_of_testing_nor_a_short_year_gives_a_wrong_week():
    write("a.csv", "Collected,Count,Result\n2026-07-28,50,neg\n")
    write("b.csv", "Date tested,Count,Result\n2026-08-04,50,pos\n")
    write("c.csv", "Date,Count,Result\n26/07/98,50,pos\n")

    assert [x["by"]["Week"] for x in groups("a.csv b.csv --by week --date Collected")] == ["", "2026-W31"]
    assert "Write it like 2026-07-31" in planner("rates c.csv --by week", expect=1)

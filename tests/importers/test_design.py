"""A lab's own first stage."""

import pytest

from planner.importers import read_design
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileQuestion
from tests.importers.files import picks, text

IDS = ["a", "b", "c"]


@pytest.mark.parametrize(
    "content",
    [
        "Pool,Sample\nZ,b\nY,a\nZ,c\nY,b\n",
        'Our design\n\nPool,Samples\nZ,"b, c"\nY,a;b\n',
        "Pool,Members\nZ,b,c\nY,a,b\n",
        "0,1,1\n1,1,0\n",
        "0 1 1\n1 1 0\n",
        "0,1\n1,1\n1,0\n",
        ",a,b,c\nZ,0,1,1\nY,1,1,0\n",
        "Pool,1,2,3\n1,0,1,1\n2,1,1,0\n",
        "Sample,Z,Y\na,,x\nb,x,x\nc,x,\n",
        "Sample,Pool 1,Pool 2\na,0,1\nb,1,1\nc,1,0\n",
        "b,c,a\n1,1,0\n1,0,1\n",
    ],
)
def test_pools_keep_the_order_of_the_file(content: str) -> None:
    assert [set(pool) for pool in read_design(text(content), IDS)] == [{1, 2}, {0, 1}]


def test_a_square_matrix_without_labels_is_asked_about() -> None:
    source = text("1,1,0\n0,1,0\n0,0,1\n")
    with pytest.raises(FileQuestion) as asked:
        read_design(source, IDS)

    assert asked.value.topic == "matrix-rows"
    assert read_design(source, IDS, picks(matrix_rows="pools")) == ((0, 1), (1,), (2,))
    assert read_design(source, IDS, picks(matrix_rows="samples")) == ((0,), (0, 1), (2,))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Pool,Sample\n1,a\n1,d\n", "cell B3: 'd' is not in the sample list"),
        ("Pool,Sample\n1,a\n1,b\n", "no pool for 'c'"),
        ("Pool,Sample\n1,a\n1,a\n", "cell B3: 'a' is in pool '1' twice"),
        ("Pool,Sample\n1,a\n,b\n", "cell A3: 'b' has no pool"),
        (",a,b,d\nZ,1,1,1\n", "cell D1: 'd' is not in the sample list"),
        ("1,1,1\n1,2,0\n", "cell B2: '2' is neither 0 nor 1"),
        ("1,1,1\n0,0,0\n", "cell A2: this pool has no samples"),
        ("1,1\n0,1\n", "matrix of 2 by 2, but the list has 3 samples"),
        ("nothing here\n", "holds no pools"),
    ],
)
def test_faults_are_named(content: str, message: str) -> None:
    with pytest.raises(PlannerError, match=message):
        read_design(text(content), IDS)

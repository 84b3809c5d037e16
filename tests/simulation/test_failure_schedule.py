import pytest

from routing.errors import InputError
from simulation.failure_schedule import LinkEvent, read_failures
from topologies.catalog import load_topology

NSFNET = load_topology("nsfnet")


def test_events_come_in_time_order_with_either_end_first(tmp_path):
    path = tmp_path / "failures.csv"
    rows = "Event;Time (min);Source;Target\nRepair;1,5;2;Seattle\nfail;0,5;1;2\nUP;30 s;3;1\n"
    path.write_text(rows, encoding="utf-16")
    assert read_failures(path, NSFNET) == [
        LinkEvent(30, 0, up=False),
        LinkEvent(30, 1, up=True),
        LinkEvent(90, 0, up=True),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,Seattle,Princeton,down", "no link joins 'Seattle' and 'Princeton'"),
        ("1,Seatle,2,down", "unknown node 'Seatle'; did you mean 'Seattle'"),
        ("1,1,2,dwon", "unknown event 'dwon'; did you mean 'down'"),
        ("-1,1,2,down", "time cannot be negative"),
    ],
)
def test_what_is_wrong_gets_its_line_and_cause(tmp_path, row, cause):
    path = tmp_path / "failures.csv"
    path.write_text(f"time,source,target,event\n{row}\n")
    with pytest.raises(InputError, match=f"failures.csv, line 2: {cause}"):
        read_failures(path, NSFNET)

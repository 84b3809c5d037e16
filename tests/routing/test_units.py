import pytest

from routing.errors import InputError
from routing.units import parse_bandwidth, parse_delay, parse_time


@pytest.mark.parametrize(
    "text", [1.5, "1.5", " 1.5M", "1500kbps", "1.5 Mb/s", "0.0015 Gbit/s", "1.5e6 bps"]
)
def test_ways_to_write_a_bandwidth(text):
    assert parse_bandwidth(text) == 1500


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (0, "above zero"),
        ("-1", "above zero"),
        (float("nan"), "must be a number"),
        ("1e999", "must be a number"),
        ("1,5", "decimal point"),
        ("5 MB/s", "may mean bytes"),
        ("5 furlongs", "unknown bandwidth unit"),
        ("1 bps", "below the smallest"),
        ("1e12", "above the limit"),
    ],
)
def test_bad_bandwidths(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_bandwidth(text)


def test_bare_delays_are_milliseconds_and_bare_times_seconds():
    assert [parse_delay(text) for text in (20, "0.02s", "20000 µs")] == [20] * 3
    assert [parse_time(text) for text in (90, "1.5 min", "90000ms")] == [90] * 3

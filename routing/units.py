"""Quantities as people write them. Bare numbers are Mbit/s, milliseconds and seconds.

Inside the engine bandwidth is whole kbit/s, delay is milliseconds and time is seconds.
"""

import math
import re

from routing.errors import InputError

KBIT_PER_MBIT = 1000
MAX_BANDWIDTH = 10**12
"""kbit/s. Sums over thousands of links still fit 64 bits."""

_QUANTITY = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*)")
_RATE_UNIT = re.compile(r"([kmgt]?)(?:(?:b|bits?)(?:ps|/s|/sec)?)?")
_BYTES = re.compile(r"B(?:ps|/s|/sec)?$|(?i:byte)")
_KBIT_PER_PREFIX = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6, "t": 1e9}
_SECONDS_PER_UNIT = {
    spelling: seconds
    for spellings, seconds in (
        ("ns", 1e-9),
        ("us μs usec microsecond microseconds", 1e-6),
        ("ms msec millisecond milliseconds", 1e-3),
        ("s sec secs second seconds", 1.0),
        ("min mins minute minutes", 60.0),
        ("h hr hour hours", 3600.0),
    )
    for spelling in spellings.split()
}


def parse_bandwidth(value: str | float, bare_unit: str = "Mbit/s") -> int:
    """A bandwidth above zero, in kbit/s.

    >>> parse_bandwidth(5), parse_bandwidth("500kbps"), parse_bandwidth("1.5 Gbit/s")
    (5000, 500, 1500000)
    """
    number, unit = _split(value, "bandwidth")
    kbit = number * kbit_per_unit(unit or bare_unit)
    if kbit <= 0:
        raise InputError(f"bandwidth must be above zero, not {value!r}")
    if kbit > MAX_BANDWIDTH:
        raise InputError(f"bandwidth {value!r} is above the limit of 1,000 Tbit/s")
    if round(kbit) == 0:
        raise InputError(f"bandwidth {value!r} is below the smallest, 1 kbit/s")
    return round(kbit)


def parse_delay(value: str | float, bare_unit: str = "ms") -> float:
    """A delay of zero or more, in milliseconds."""
    return _parse_span(value, "delay", bare_unit, "ms")


def parse_time(value: str | float, bare_unit: str = "s") -> float:
    """A time or duration of zero or more, in seconds."""
    return _parse_span(value, "time", bare_unit, "s")


def kbit_per_unit(unit: str) -> float:
    if _BYTES.search(unit):
        raise InputError(f"{unit!r} may mean bytes; give bandwidth in kbit/s, Mbit/s or Gbit/s")
    known = _RATE_UNIT.fullmatch(unit.lower().replace(" ", ""))
    if not known:
        raise InputError(f"unknown bandwidth unit {unit!r}; use kbit/s, Mbit/s or Gbit/s")
    return _KBIT_PER_PREFIX[known[1]]


def seconds_per_unit(unit: str) -> float:
    if unit.casefold() not in _SECONDS_PER_UNIT:
        raise InputError(f"unknown time unit {unit!r}; use us, ms, s, min or h")
    return _SECONDS_PER_UNIT[unit.casefold()]


def to_mbit(kbit: float) -> float:
    return float(kbit) / KBIT_PER_MBIT


def format_bandwidth(kbit: float) -> str:
    """
    >>> format_bandwidth(64), format_bandwidth(2500), format_bandwidth(10_000_000)
    ('64 kbit/s', '2.5 Mbit/s', '10 Gbit/s')
    """
    if kbit >= 1e6:
        return f"{kbit / 1e6:.7g} Gbit/s"
    return f"{kbit:.4g} kbit/s" if 0 < kbit < 1e3 else f"{kbit / 1e3:.6g} Mbit/s"


def _parse_span(value: str | float, quantity: str, bare_unit: str, wanted_unit: str) -> float:
    number, unit = _split(value, quantity)
    if number < 0:
        raise InputError(f"{quantity} cannot be negative: {value!r}")
    given, wanted = seconds_per_unit(unit or bare_unit), seconds_per_unit(wanted_unit)
    # Rounding keeps "300 ms" equal to 0.3 s.
    span = number if given == wanted else float(f"{number * given / wanted:.15g}")
    if span == math.inf:
        raise InputError(f"{quantity} {value!r} is too large")
    return span


def _split(value: object, quantity: str) -> tuple[float, str]:
    written = _QUANTITY.fullmatch(str(value).strip().replace("−", "-"))
    if not written or not math.isfinite(float(written[1])):
        raise InputError(f"{quantity} must be a number, not {str(value)[:60]!r}")
    if written[2].startswith(","):
        raise InputError(f"{quantity} {value!r} has a comma; write it with a decimal point")
    return float(written[1]), written[2]

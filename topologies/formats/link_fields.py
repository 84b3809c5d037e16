"""The figures of a link, under the names that tables and graph files give them."""

import re
from collections.abc import Mapping

from routing.errors import InputError
from routing.units import kbit_per_unit, parse_bandwidth, parse_delay, seconds_per_unit
from topologies.builder import Circuit
from topologies.files.headers import Column
from topologies.files.numbers import parse_amount, parse_error_rate
from topologies.geography import fibre_delay

_KM_PER_UNIT = {"km": 1.0, "m": 0.001, "mi": 1.609344, "miles": 1.609344}


def km_per_unit(unit: str) -> float:
    if unit.lower() not in _KM_PER_UNIT:
        raise InputError(f"unknown length unit {unit!r}; use km, m or mi")
    return _KM_PER_UNIT[unit.lower()]


FIGURES = (
    Column(
        "capacity",
        "bandwidth bw cap speed rate linkcapacity",
        numeric=True,
        check_unit=kbit_per_unit,
    ),
    Column(
        "delay", "latency propagationdelay linkdelay", numeric=True, check_unit=seconds_per_unit
    ),
    Column("ber", "biterrorrate errorrate", numeric=True),
    Column("km", "length distance dist", numeric=True, check_unit=km_per_unit),
)


def parse_km(value: str, bare_unit: str = "km") -> float:
    number, unit = re.split(r"\s*(?=(?i:km|m|mi|miles)?$)", value[:100], maxsplit=1)
    return parse_amount(number, "a length") * km_per_unit(unit or bare_unit)


def circuit_from(
    source: int, target: int, figures: Mapping[str, str], units: Mapping[str, str]
) -> Circuit:
    """`figures` and their `units` go by the names in `FIGURES`, and any may be absent."""
    capacity = delay = None
    if "capacity" in figures:
        capacity = parse_bandwidth(figures["capacity"], units.get("capacity") or "Mbit/s")
    if "delay" in figures:
        delay = parse_delay(figures["delay"], units.get("delay") or "ms")
    elif "km" in figures:
        delay = fibre_delay(parse_km(figures["km"], units.get("km") or "km"))
    return Circuit(source, target, capacity, delay, parse_error_rate(figures.get("ber", 0)))

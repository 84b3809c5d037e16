"""Reads a speed out of a label such as "45 Mbps DS-3", as the Topology Zoo has them."""

import re

from routing.units import MAX_BANDWIDTH, kbit_per_unit

_RATE = re.compile(
    r"(?<![\w.])([0-9]+(?:\.[0-9]+)?)(?:\s*[-/]\s*[0-9.]+)?\s*([kmg]|(?=bit))(?:b|e\b|ige|\b)"
)
_SYNCHRONOUS = re.compile(r"\b(oc|stm)[- ]?([0-9]+)")
_KBIT_PER_LEVEL = {"oc": 51_840, "stm": 155_520}
_CARRIERS = {
    "t1|ds1": 1_544,
    "e1": 2_048,
    "e3": 34_368,
    "t3|ds3": 44_736,
    "fe|fast ethernet": 100_000,
    "ge|gbe|gige|gigabit ethernet": 1_000_000,
}
_TIMES = re.compile(r"(?<![\w.-])([0-9]+)\s*[x*]\s*|(?<=\w)\s*x\s*([0-9]+)\b")


def speed_in_label(label: str) -> int | None:
    """In kbit/s. A range counts as its lower end.

    >>> speed_in_label("2x10Gb/s"), speed_in_label("OC-3"), speed_in_label("Green line")
    (20000000, 155520, None)
    """
    total = sum(map(_bundle, label[:200].lower().split("+")))
    return round(total) if 1 <= total <= MAX_BANDWIDTH else None


def _bundle(text: str) -> float:
    times = _TIMES.search(text)
    return _circuit(_TIMES.sub(" ", text)) * (int(times[1] or times[2]) if times else 1)


def _circuit(text: str) -> float:
    if rate := _RATE.search(text):
        return float(rate[1]) * kbit_per_unit(rate[2])
    if level := _SYNCHRONOUS.search(text):
        return int(level[2]) * _KBIT_PER_LEVEL[level[1]]
    joined = text.replace("-", "")
    return next(
        (kbit for names, kbit in _CARRIERS.items() if re.search(rf"\b({names})\b", joined)), 0
    )

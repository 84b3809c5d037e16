"""Set-up time and memory with 10,000 reservations, and after 50,000 set-ups and releases."""

import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from statistics import median

import psutil

from benchmarks.controller.common import (
    LAUNCHERS,
    RESERVATIONS,
    Http,
    orders,
    release_all,
    reserve_all,
    start_nsfnet,
    timed,
)
from qosroute.cli.output import print_table
from tests.support.sandbox import open_sandbox

LIVE, BATCH, SAMPLES = 10_000, 1000, 500
CLIENTS, CYCLES, PHASES = 32, 50_000, 5


def median_set_up(api):
    seconds = []
    for order in islice(orders(first_port=60_001, ports=5000), SAMPLES):
        taken, made = timed(api.call, "POST", RESERVATIONS, order)
        seconds.append(taken)
        release_all(api, [made])
    return f"{median(seconds) * 1000:.2f}"


def megabytes(live):
    return f"{psutil.Process(live.controller.process.pid).memory_info().rss / 1e6:.0f}"


def agreement(live):
    return "yes" if live.installed() == live.promised() and live.ledger_matches_list() else "NO"


def churn(client, cycles):
    """Sets up and releases, and leaves its last reservation in place."""
    api, held = Http(), []
    for order in islice(orders(first_port=1 + 1000 * client, ports=1000), cycles):
        release_all(api, held)
        held = [api.call("POST", RESERVATIONS, order)]
    return held


def under_churn(live):
    figures, sizes, seconds = {}, [], 0.0
    cycles = -(-CYCLES // PHASES // CLIENTS)
    for _ in range(PHASES):
        with ThreadPoolExecutor(CLIENTS) as pool:
            taken, left = timed(lambda: list(pool.map(churn, range(CLIENTS), [cycles] * CLIENTS)))
        seconds += taken
        sizes.append(megabytes(live))
        figures["ledger and switches agree after 50,000"] = agreement(live)
        release_all(Http(), [held for each in left for held in each])
    return figures | {
        "MB after each 10,000 set-ups and releases": " ".join(sizes),
        "set-ups and releases a second": f"{cycles * CLIENTS * PHASES / seconds:,.0f}",
    }


def when_full(live):
    api, requests = Http(), orders()
    figures = {"median ms, empty": median_set_up(api), "MB, empty": megabytes(live)}
    for _ in range(LIVE // BATCH):
        reserve_all(api, list(islice(requests, BATCH)))
    figures["median ms, 10,000 live"] = median_set_up(api)
    figures["ledger and switches agree at 10,000"] = agreement(live)
    figures["MB, 10,000 live"] = megabytes(live)
    figures["seconds to restart with them"] = f"{timed(live.restart)[0]:.1f}"
    figures["links lost on the way"] = str(live.controller.log.count("is down"))
    return figures


def measure(launcher):
    figures = {}
    for scenario in when_full, under_churn:
        with open_sandbox() as sandbox:
            live = start_nsfnet(sandbox, launcher)
            figures |= scenario(live)
            live.controller.stop()
    return figures


if __name__ == "__main__":
    columns = {launcher: measure(launcher) for launcher in sys.argv[1:] or LAUNCHERS}
    names = next(iter(columns.values()))
    print_table(
        ["", *columns], [(name, *(each[name] for each in columns.values())) for name in names]
    )

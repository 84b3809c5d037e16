"""The warnings and totals of `qosroute emulate`."""

from types import SimpleNamespace

from emulation.flows import Flow
from emulation.iperf import Measurement
from emulation.scenario import Scenario
from qosroute.cli import emulation_report as report
from routing.request import Request
from topologies.catalog import load_topology

RING = load_topology("ring:12", capacity=10_000_000)
USERSPACE = SimpleNamespace(network=SimpleNamespace(kernel_datapath=False))


def flow(delivered, **fields):
    measurement = Measurement(1500, delivered, delivered, 0)
    return Flow(0, Request(0, 1, 1000), path=[0, 1], measurement=measurement, **fields)


def test_a_load_that_the_machine_may_not_carry_is_named_with_a_scale_that_fits():
    heavy = Scenario(RING, [Request(0, 1, 2_000_000)])
    assert "3,000 Mbit/s" in report.overload_warning(USERSPACE, heavy, 1.5)
    assert "--scale 0.1 " in report.overload_warning(USERSPACE, heavy, 1.5)
    assert report.overload_warning(USERSPACE, heavy, 0) is None


def test_a_shortfall_counts_only_flows_that_nothing_disturbed():
    flows = [flow(1000), flow(800), flow(100, remark="down")]
    assert report.shortfall_warning(flows, 1.5).startswith("1 of the flows")
    assert report.shortfall_warning(flows, 0.5) is None


def test_the_first_failure_of_iperf3_is_passed_on():
    refused = Flow(0, Request(0, 1, 1000), "blocked", reason="link 1>2 is full")
    failed = Flow(1, Request(0, 1, 1000), reason="no route to host", remark="iperf3 failed")
    assert report.iperf_warning([refused, flow(1000)]) is None
    assert report.iperf_warning([refused, failed]) == "flow 1: no route to host"


def test_the_table_is_cut_short_and_the_totals_are_not(capsys):
    refused = Flow(1, Request(0, 1, 3000), "blocked")
    far = Flow(2, Request(0, 10, 1000), path=list(range(11)))
    report.print_flows(RING, [refused, far, *[flow(990)] * 96], 1.5)
    printed = capsys.readouterr().out
    assert "1>2>…>11 (10 hops)" in printed
    assert "and 48 more" in printed
    assert "Admitted 97 of 98 requests: flow blocking 1.0%, bandwidth blocking 3.0%." in printed
    assert "Delivered 99.0% to 99.0% of the reserved rate, on 96 measured flows." in printed

"""The least that a Ryu app can do for a confirmed set-up: no HTTP, routing or storage.

It reads one line of JSON, a list of set-ups, and answers with the seconds that each took.
"""

import json
import time
from typing import ClassVar

from ryu.base.app_manager import RyuApp
from ryu.controller import ofp_event
from ryu.controller.handler import MAIN_DISPATCHER, set_ev_cls
from ryu.lib import hub
from ryu.ofproto import ofproto_v1_3 as ofp
from ryu.ofproto import ofproto_v1_3_parser as parser

COMMAND_PORT = 8082


class Floor(RyuApp):
    OFP_VERSIONS: ClassVar = [ofp.OFP_VERSION]

    def start(self):
        super().start()
        self.switches, self.waiting = {}, {}
        hub.spawn(hub.StreamServer(("127.0.0.1", COMMAND_PORT), self.serve).serve_forever)

    @set_ev_cls(ofp_event.EventOFPStateChange, MAIN_DISPATCHER)
    def on_switch(self, event):
        self.switches[event.datapath.id] = event.datapath

    @set_ev_cls(ofp_event.EventOFPBarrierReply, MAIN_DISPATCHER)
    def on_barrier(self, event):
        self.waiting.pop((event.msg.datapath.id, event.msg.xid)).set()

    def serve(self, connection, _address):
        for line in connection.makefile():
            command, seconds = json.loads(line), []
            queue = iter(command["set_ups"])
            workers = range(command["in_flight"])
            hub.joinall(
                [hub.spawn(seconds.extend, (self.set_up(s) for s in queue)) for _ in workers]
            )
            connection.sendall(json.dumps(seconds).encode() + b"\n")

    def set_up(self, set_up):
        began, meter, confirmations = time.perf_counter(), set_up["meter"], []
        ingress, band = self.switches[meter["dpid"]], meter["bands"][0]
        bands = [parser.OFPMeterBandDrop(band["rate"], band["burst_size"])]
        flags = ofp.OFPMF_KBPS | ofp.OFPMF_BURST
        ingress.send_msg(
            parser.OFPMeterMod(ingress, ofp.OFPMC_ADD, flags, meter["meter_id"], bands)
        )
        for rule in set_up["rules"]:
            switch = self.switches[rule["dpid"]]
            switch.send_msg(
                _flow_mod(switch, rule, meter["meter_id"] if switch is ingress else None)
            )
            barrier = parser.OFPBarrierRequest(switch)
            confirmations.append(hub.Event())
            self.waiting[switch.id, switch.set_xid(barrier)] = confirmations[-1]
            switch.send_msg(barrier)
        for confirmation in confirmations:
            confirmation.wait()
        return time.perf_counter() - began


def _flow_mod(switch, rule, meter):
    actions = [parser.OFPActionOutput(rule["actions"][-1]["port"])]
    instructions = []
    if meter:
        instructions.append(parser.OFPInstructionMeter(meter))
        actions.insert(0, parser.OFPActionSetField(ip_dscp=46))
    instructions.append(parser.OFPInstructionActions(ofp.OFPIT_APPLY_ACTIONS, actions))
    match = parser.OFPMatch(**rule["match"])
    return parser.OFPFlowMod(
        switch, rule["cookie"], priority=rule["priority"], match=match, instructions=instructions
    )

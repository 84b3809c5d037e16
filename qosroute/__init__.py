"""Run, measure and teach QoS routing."""

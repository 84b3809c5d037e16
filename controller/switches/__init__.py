"""Talking to the switches: rules and meters, confirmed changes, and audits."""

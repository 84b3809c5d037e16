"""Reservations: from a request to the state file and the switches."""

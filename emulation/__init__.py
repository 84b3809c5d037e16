"""Mininet networks, with requests replayed against the controller and packets measured."""

"""The routing engine. It does no I/O and reads no clock: `now` is always an argument."""

"""The flow-level simulator, its traffic, and the experiments that run on it."""

"""The controller's benchmarks. Run them as root: `python -m benchmarks.controller.NAME`."""

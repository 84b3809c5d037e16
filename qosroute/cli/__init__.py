"""The `qosroute` command."""

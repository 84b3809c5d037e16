"""The lab course: handouts, starter files and solutions. `qosroute lab` hands them out."""

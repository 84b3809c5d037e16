"""Scenario files: many simulations, run in parallel, then plotted and judged."""

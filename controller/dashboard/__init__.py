"""The live page at `/`, and the routes that feed it."""

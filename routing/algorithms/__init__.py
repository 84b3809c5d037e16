"""The routing algorithms, one family a file."""

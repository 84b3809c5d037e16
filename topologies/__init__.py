"""Networks: the built-in ones, generators, and readers for the files people have."""

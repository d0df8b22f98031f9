"""A study: reading and checking its file, its freed numbers, and the measures that it may name."""

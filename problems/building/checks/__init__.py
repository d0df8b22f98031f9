"""What is checked on a building once it is laid out: spans, door swings, and slips in its storeys."""

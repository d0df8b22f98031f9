"""Turns each kind of edit into the new text of the study."""

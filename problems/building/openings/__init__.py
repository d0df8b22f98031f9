"""Doors and exits: the walls that they are in, and where they may lie along them."""

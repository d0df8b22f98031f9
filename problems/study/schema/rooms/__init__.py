"""Rooms: their table, their uses, and the seating in them."""

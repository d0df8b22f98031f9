"""What stands where in the Mataf: the courtyard, its gates, and the ring with its ramps and columns."""

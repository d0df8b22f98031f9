"""Route choice: the ways to the exits, their bottlenecks, and the time that each should take.

A way is one path to an exit, from a waypoint on. A route holds all the ways to one exit or set of exits.
"""

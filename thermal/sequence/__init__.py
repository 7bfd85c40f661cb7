"""Sequence placement (跳仓法, JGJ/T 492): cut a long slab into blocks, date them, and check the result.

``planner`` is the way in. Only ``solver`` imports OR-Tools, and only when there is something to solve.
"""

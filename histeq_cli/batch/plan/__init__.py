"""Decide where each input goes, and which need no work. `planner` is the place to start."""

"""Searches that use the simulator, each on random numbers of its own.

`evolution` climbs any vector of parameters, and `judging` picks among finalists. `guiding` fits
`lookahead` to a real incident with them, and `planning` improves the `lists` of a schedule.
"""

"""Everything that fits or improves a plan by trial, each on random numbers of its own.

`evolution` climbs any vector of parameters, and the `judge` picks among finalists. `schedule` makes
a printed list with them: `blocks` and `tickets` turn parameters into rows, and `moves` tries small
edits. The three modules of `weights` fit `lookahead`.
"""

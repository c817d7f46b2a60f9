"""The Markov decision process in which the casualties never run out.

Its states are the patients at each facility, so it is solved with a limit on the queues. Start at
`evaluate`, which raises that limit until the values settle. `truncated` is the model for one limit,
and `grid` and `krylov` solve its linear equations.
"""

"""Grade the notebooks that a class returns.

`submissions` finds them. `execution` runs each in a Jupyter kernel of its own, inside which the
`examiner` records the verdicts. `origins` reads the code for answers that were taken from casevac
itself. `grade` turns all that into marks, and `gradebook` writes them.
"""

"""The event simulator, which plays out an incident under a policy and adds up what happens.

A run has three `steps`: start, advance to the next decision, and apply a trip. The `simulator`
loops over them in compiled code, for many replications. An `episode` loops over them from Python,
so that it can stop at each decision. `setting` holds what stays fixed, and `state` what changes.
"""

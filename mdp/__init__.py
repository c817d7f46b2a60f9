"""The exact value of a policy, from the paper's Markov decision processes (MDPs).

In `finite`, each location has a known number of casualties. In `unlimited`, they never run out.
"""

"""The exact value of a policy, from the paper's Markov decision processes (MDPs).

In `finite`, each location has a known number of casualties. In `unlimited`, they never run out.
For either, `states` keeps the value and the action of every state, and `explicit` writes the model
out as arrays.
"""

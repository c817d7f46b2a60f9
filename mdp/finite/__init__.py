"""The Markov decision process in which each location has a known number of casualties.

Start at `evaluate`. `state_space` numbers the states, and `passes` visits them layer by layer. The
arithmetic is in three kernels: `optimum` finds the best value of every state, `backward` finds a
given policy's, and `forward` follows one policy from time 0.
"""

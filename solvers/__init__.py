"""Solve the models: with HiGHS if they are linear, with IPOPT if smooth, or by the greedy rule.

`fluid`, `greedy` and `static` find a scenario's three static plans. `any_model` solves a Pyomo
model that a user has written or edited. A solver's answer is checked before it is returned.
"""

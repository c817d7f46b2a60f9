"""Linear and integer models, solved by HiGHS through Pyomo's interface.

`interface` holds a model in HiGHS. `linear` and `integer` return answers that have passed their
checks. `ties` and `settling` choose among several optima, `ranging` works out a sensitivity report,
and `pricing` solves the large linear program behind the upper bound.
"""

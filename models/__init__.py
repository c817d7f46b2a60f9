"""The mathematics: Pyomo models and queue formulas."""

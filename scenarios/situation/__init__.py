"""The situation part-way through an incident, from which to plan again.

`schema` holds its keys, and `reading` and `writing` its files. `under_way` turns a scenario and a
situation into the scenario as from now, which the simulator and the searches take like any other.
"""

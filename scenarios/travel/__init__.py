"""Travel matrices, from tables in many `layouts` and from the saved replies of `routers`.

A `TravelRequest` says which places and which unit the scenario needs. `tables.read_travel` and
`routers.read_reply` each return the matrix that it asks for.
"""

"""A module for each screen. `view` gives its template's values, and `ACTIONS` its buttons' work."""

"""Warnings about data that is allowed but probably not meant."""

from collections.abc import Iterator

import numpy as np

from .arrays import Floats
from .errors import listing, quoted
from .schema import Document


def likely_slips(document: Document, driving_times: Floats) -> Iterator[str]:
    """One sentence for each likely slip."""
    is_open = np.array([facility.beds > 0 for facility in document.facilities])
    reachable = (np.isfinite(driving_times) & is_open).any(axis=1)
    if stranded := [quoted(document.locations[i].name) for i in np.flatnonzero(~reachable)]:
        yield f"No route leads from {listing(stranded)} to an open facility, so nobody is moved."
    unserved = [s.name for s in document.locations if s.ambulances == 0 and s.casualties != 0]
    if unserved and document.flexible_ambulances == 0:
        yield f"No ambulance serves {listing(map(quoted, unserved))}, and none is flexible."

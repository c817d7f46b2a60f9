"""The published experiments and our own, and running them in parallel."""

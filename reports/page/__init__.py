"""HTML pages that need no network: the report, the printed schedule and the crews' cards."""

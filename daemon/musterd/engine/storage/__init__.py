"""A pool from what was stored: a snapshot, or the published records."""

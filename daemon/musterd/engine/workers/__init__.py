"""Who is in the pool, and who is on the staff."""

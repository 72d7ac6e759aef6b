"""A pool's state in memory and in snapshots. Private to musterd."""

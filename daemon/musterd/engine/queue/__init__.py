"""Whose turn it is, and whether a task starts, waits or is turned down."""

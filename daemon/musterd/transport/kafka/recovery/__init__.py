"""Brings a partition back from its checkpoints, and checks it against what was committed."""

"""Solvers that see a whole problem at once. They know nothing of the engine."""

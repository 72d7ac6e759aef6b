"""Messages, settings, limits and readers of users' files. Imports neither NumPy nor Numba."""

"""Messages, settings, limits and codecs. Imports neither NumPy nor Numba."""

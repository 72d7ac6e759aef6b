"""Weighted set-cover kernels."""

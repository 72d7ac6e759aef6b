"""Comparison tables and charts."""

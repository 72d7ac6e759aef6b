"""Transactions: publishing outputs with their offsets, and settling what a failure has left open."""

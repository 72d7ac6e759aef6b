"""Rosters as people keep them: a row for each skill, a matrix, levels on any scale, pay by the year."""

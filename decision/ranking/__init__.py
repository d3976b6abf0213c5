"""Indicators and ballots in, a ranking out. No database."""

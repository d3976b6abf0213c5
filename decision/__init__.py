"""Votes, ballots, results and adoption."""

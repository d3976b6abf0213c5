"""Payments, balances, bank statements, SEPA files and the bookkeeper's exports."""

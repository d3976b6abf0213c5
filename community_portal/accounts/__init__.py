"""Signing in, the first account, invitations and API tokens."""

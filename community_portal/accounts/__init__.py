"""Signing in, lost passwords, the first account, invitations and API tokens."""

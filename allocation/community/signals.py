"""How set-up reaches the apps above it without importing them."""

from django.dispatch import Signal

# A member list names a member's meter. Sent inside the import's transaction, with `community`,
# `actor`, `member`, `code` and `start`, before which no day may change. A receiver returns the
# dated row that it made, if any, and refuses by raising InputError, which undoes the import.
meter_named = Signal()

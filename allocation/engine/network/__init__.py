"""The second pot: what a local network or a common connection costs."""

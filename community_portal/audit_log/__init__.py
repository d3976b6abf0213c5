"""The audit log as admins read it. It sits up here because it names things of every app."""

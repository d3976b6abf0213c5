"""The dashboards: a member's own costs, and the manager's view of everyone."""

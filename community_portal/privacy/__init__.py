"""A member's own data, and forgetting a former member. See docs/privacy.md."""

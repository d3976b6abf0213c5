"""The method in force, and each month's bills."""

"""The admin sees every bill, a member their own."""

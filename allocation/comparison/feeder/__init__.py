"""What a comparison found on the feeder: its diagram, table and API."""

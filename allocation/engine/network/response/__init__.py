"""What members would do in answer to a network charge."""

"""Speed and memory, each beside a yardstick from the same run. Start with `make bench`."""

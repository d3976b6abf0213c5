"""Each module has `measure(*, quick: bool) -> Iterator[Measurement]`."""

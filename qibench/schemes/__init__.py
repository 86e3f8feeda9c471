"""What a scheme is: generators, prefilters, the catalogue and scheme files."""

"""Score the fitted methods and `page` kind by kind: `python -m benchmarks.quality --help`."""

"""A module per format, each with `decode(data, limit)` and `encode(picture, saving)`."""

"""These are the local methods, which treat each part of an image in its own way."""

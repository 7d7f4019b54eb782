"""Turn a file's bytes into a picture with its metadata, and back."""

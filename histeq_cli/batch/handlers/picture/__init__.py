"""Handle a picture, from a file or a pipe. `handler` is the place to start."""

"""Handle a video. `handler` is the place to start."""

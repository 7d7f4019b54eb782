"""This package says what an image is: its samples, colour model, levels and windows."""

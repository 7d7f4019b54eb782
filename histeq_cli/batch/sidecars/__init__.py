"""The files that other programs keep beside a picture, under its name."""

"""Say what an image is: its samples, colour model, levels and windows."""

"""Count the frames that share their curves, and find the looks that they are to get."""

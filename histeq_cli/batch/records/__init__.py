"""What an output's record says, and what follows from it: whether to skip, and what to back up."""

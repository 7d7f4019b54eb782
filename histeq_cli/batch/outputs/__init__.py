"""Write hidden files, and commit them so that no file is ever half-written or lost."""

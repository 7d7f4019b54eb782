"""Read and edit the kinds of metadata that several formats share."""

"""Read and write each format, in a module with the functions of `files.Codec`."""

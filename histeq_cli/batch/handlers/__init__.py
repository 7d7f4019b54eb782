"""Make the outputs of one input, as hidden files. Each kind of input has a handler."""

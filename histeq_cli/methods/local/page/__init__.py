"""Clean photographed and scanned documents, for `page`. `cleaning` is the place to start."""

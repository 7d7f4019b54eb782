"""`page` cleans photographed and scanned documents. `cleaning` is the place to start."""

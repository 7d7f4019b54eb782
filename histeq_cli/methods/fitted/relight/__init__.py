"""Even out the light, for `relight`. `correction` is the place to start."""

"""Try methods on a picture without changing it, for scores and previews."""

"""This package tries methods on a picture without changing it, for scores and previews."""

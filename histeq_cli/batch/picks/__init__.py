"""`--picks` gives each listed picture its own method."""

"""Metrics score an enhancement. Most need only histograms, and a few need the pixels."""

"""Score an enhancement. Most metrics need only histograms, and a few need the pixels."""

"""Metrics: from histograms alone, and from pixels."""

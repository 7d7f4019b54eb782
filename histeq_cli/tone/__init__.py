"""Tone: pixels to histograms, and curves to pixels, at any depth and in any colour model."""

"""Enhance with histeq's own methods, which rest on a model fitted to photographs."""

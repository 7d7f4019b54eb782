"""Turn a decoded frame into RGB that can be enhanced, and back."""

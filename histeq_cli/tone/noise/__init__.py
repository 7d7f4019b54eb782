"""Keep a steep curve from amplifying noise. Start reading at `step.py`."""

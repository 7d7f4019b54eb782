"""Take a batch through five steps: plan, measure, produce, commit and report. See `run.py`."""

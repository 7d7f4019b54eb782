"""Find inputs, plan outputs, run a job for each file, and yield the outcomes."""

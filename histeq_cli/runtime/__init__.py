"""Manage what concerns the machine: processes, threads, scratch space and progress."""

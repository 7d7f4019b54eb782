"""The runtime holds what concerns the machine: processes, threads, scratch space and progress."""

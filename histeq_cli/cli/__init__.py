"""The command line. Only this floor prints or exits."""

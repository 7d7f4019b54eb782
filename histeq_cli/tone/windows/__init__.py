"""Decide on windows, which no other package does.

Deep data may use any part of its type's range, and a window says which part the 256 levels cover.
No window means the type's nominal range, as for every ordinary 8-bit image.

- `rule` parses what the user asked for.
- `extent` measures where the samples lie.
- `choice` chooses the input's window from those two, with `spacing` for long tails.
- `notes` tells the user what was chosen.
- `result` gives the window that leaves with an enhanced image.
"""

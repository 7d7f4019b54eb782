"""Find where a file may hold histeq's record, without decoding it or loading a codec's library."""

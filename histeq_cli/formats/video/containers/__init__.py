"""Finish an MP4, MOV or MKV with what FFmpeg cannot be made to write."""

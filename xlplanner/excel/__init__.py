"""The Excel door: the add-in, its ribbon's macros and its worksheet functions."""

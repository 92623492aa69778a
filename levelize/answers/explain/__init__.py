"""A stored figure worked out again from the input rows, and checked against itself."""

"""Turning other publishers' files into a study's tables."""

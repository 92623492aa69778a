"""A study: a folder of settings, tables and model files. docs/study-format.md describes it."""

"""A study: settings, tables and model files. docs/study.md and docs/inputs.md describe it."""

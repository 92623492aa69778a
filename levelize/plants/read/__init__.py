"""From a plant's files, or a script's keys, to a checked configuration."""

"""From a flowsheet's files to its definition."""

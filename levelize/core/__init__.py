"""What every layer uses and that knows nothing of studies: tables, rows, text, files and parallel work."""

"""What moved between two scenarios, or two results folders."""

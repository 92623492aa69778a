"""What the commands print. These modules load heavy libraries, so a command imports its own when it runs."""

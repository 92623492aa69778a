"""What assets work with: the study and the warehouse. Internal."""

"""Jobs over the assets. Internal."""

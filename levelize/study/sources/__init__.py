"""Figures that a study takes from publishers. `fetching` keeps a copy of them, and `overlay` puts that in the study."""

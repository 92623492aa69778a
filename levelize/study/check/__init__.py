"""Whether a study's tables agree with each other, and hold all that a calculation needs."""

"""What changed between two versions in a history, and writing an old one out as a study."""

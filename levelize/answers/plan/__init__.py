"""The stored plans, told as a story: its figures, and its text."""

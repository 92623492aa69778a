"""What a study finds, in brief. A run's summary, the report's first screen and `levelize.plot` take it from here."""

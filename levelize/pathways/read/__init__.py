"""From a superstructure's file, or PrOMMiS's arguments, to checked data."""

"""The cost formulas applied to a study's tables: one module a table, named after it."""

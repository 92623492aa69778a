"""The formulas under Steel-IQ's function names and with its arguments, for scripts. No stage uses these."""

"""The whole fleet calculation again, furnace by furnace and year by year, in plain Python.

It follows Steel-IQ's specification and docs/method.md, and imports nothing from the engine, NumPy or pandas.
The plan is a linear programme of its own, solved through SciPy.
"""

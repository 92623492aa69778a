"""The cost formulas applied to a study's tables: one module a table, named after it.

The stages share `subsidies` (when one is paid), `market` (the prices that a plant meets), `recipe` (its bill of
materials), `operation` (what a tonne then costs) and `outlook` (that cost over the years ahead).
"""

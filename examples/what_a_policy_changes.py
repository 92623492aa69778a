# %% [markdown]
# # What does current policy change for German steel?
#
# This reads `./results`, which `levelize run --years 2028` writes for the built-in study.
# Run the file, or its cells in an editor that knows `# %%`.

# %%
import levelize

YEAR, FURNACE = 2028, "DEU BF-BOF 2008"

# %% [markdown]
# ## What moved, and for whom
#
# A comparison prints as the command does, and its parts are DataFrames.

# %%
policy = levelize.compare("no_policy", "current_policy", years=YEAR, countries="DEU")
routes = policy.costs.query("level == 'route'").set_index("name")
print(routes[["cost_a", "cost_b", "change", "contribution"]].round(2))
print(policy.components.query("level == 'route'").pivot(index="component", columns="name", values="change").round(2))

# %% [markdown]
# Scrap is among the components that moved, though no policy names it. Its price is the plan's, and a carbon price
# raises what furnaces will pay for it.
#
# ## Which decisions flipped

# %%
flips = policy.flips.query("subject == @FURNACE")
print(flips[["decision", "option", "a", "b"]].fillna("").to_string(index=False))

# %% [markdown]
# ## Why the blast furnace pays that much for carbon
#
# An explanation is a tree. `walk` visits every figure, and one from the study has a `source`.

# %%
cost = levelize.explain(FURNACE, YEAR, scenario="current_policy")
print(cost.text(depth=1))

carbon = next(node for node in cost.tree.walk() if node.label == "carbon cost")
for node in carbon.walk():
    if node.source:
        print(f"{node.source.file}, row {node.source.row}: {node.label} = {node.value:g} {node.unit}")

# %% [markdown]
# ## Whether a switch to DRI pays, and which subsidies it gets

# %%
switch = levelize.explain(FURNACE, YEAR, scenario="current_policy", technology="DRI-EAF")
print(switch.advice)
print(f"It starts on {switch.stored['reductant']}.")
for figure in (switch.gain, switch.public_cost):
    print(f"{figure.label}: {figure.value / 1e6:,.0f} million {figure.unit}")
for subsidy in switch.subsidies:
    print(f"{subsidy.label}: {subsidy.note}")

# %% [markdown]
# ## A workbook for a colleague

# %%
workbook = levelize.export("steel.xlsx", tables=["investment_options", "subsidies"], years=YEAR, wide=True)
print(f"Wrote {workbook}")

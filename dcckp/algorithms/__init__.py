"""The built-in algorithms, a file for each. `catalogue.py` lists them.

The paper has `ea`, `posdc` and `nsga2`. The other two, `nsga2_fair` and `tracker`, are ours.
"""

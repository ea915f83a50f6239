"""Other people's files, recognised by their content. `files.py` is the way in.

A text, a workbook or a DataFrame becomes sheets of rows (`sheets`, `workbooks`). The rows under a
sheet's header become one frame of cells (`table`), whatever their origin. The rules for a table of
`items` or a series of capacities then read that frame. So do the `layouts` of benchmarks: a new
one is a function there that gives an `Instance`, and a branch of `layouts.instances`.
"""

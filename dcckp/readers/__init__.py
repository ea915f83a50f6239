"""Other people's files, recognised by their content. `files.py` is the way in.

A text, a workbook or a DataFrame becomes sheets of rows (`sheets`, `workbooks`). The rows under a
sheet's header become one frame of cells (`table`), whatever their origin. That is read as `items`,
a `series` of capacities or `logs` of weighings, under the same rules for `headings`, `numerals`,
`dates`, `units` and `totals`. So are the `layouts` of benchmarks: a new one is a function there
that gives an `Instance`, and a branch of `layouts.instances`.

A log is `wide` or `long`, as `log_headers` tells. Its items are found by `naming`. Its rows are
`occasions`, which are checked for `repeats` and put in `order`.
"""

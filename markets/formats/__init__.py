"""Market and outcome files: how bytes become a market, and a market becomes text.

Read the modules in this order. `source` turns a file into text, with `compression`. `registry` tells the
formats apart and hands the text to one reader. A reader returns a `Reading` (`reading`), or raises a
`Question` (`questions`) whose remedies are tried before they are shown.

The readers are `market_json` and `outcome_json`, which rest on `json_node`; the package `tables`, for CSV and
spreadsheets; and `cats`, `knapsack`, `single_minded` and `unit_demand`, for published benchmarks.
`buyer_fields` lists what a buyer may have beside her valuation, and `atomic` writes files safely.
"""

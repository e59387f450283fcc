"""HTML pages, SVG charts and CSV tables, for every report.

A `str` is escaped and an `Html` is not: never wrap a user's text in `Html`, and build markup with
`element` and `join`, since an f-string gives a plain `str`. CSV goes through `spreadsheet`, which
stops text from being run as a formula.
"""

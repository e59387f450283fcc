"""Labels, layouts, inputs, dialogs and the table that every view uses.

Qt guesses whether a label or tooltip is HTML, and stop names come from outside: use `Label` and
`plain_tooltip`, never a bare `QLabel` or `setToolTip` with such text. The stylesheet selects by the
`role` and `tone` properties, which must be changed through `restyle` once a widget is on show.
"""

"""Where, when and why a line bunched, what advice would have done, and whether a change helped.

Figures are worked out at each stop and only then averaged, over the line's time points.
"""

"""The Plan view without its widgets: plans for one line, tried on the same simulated mornings.

A `PlanStudy` is immutable and keeps no results; its field names are the saved file's keys. Results
arrive in stages, so two plans may have met different numbers of mornings: compare them with
`changes_between`, never by subtracting their means.
"""

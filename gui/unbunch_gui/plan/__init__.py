"""The Plan view: drag control points, and see what that gains and costs.

`PlanModel` holds the study. Widgets in `inputs/` edit it only through `change`, which makes each
edit undoable. Results arrive in stages and may be for an earlier study, so check `is_final`. A
part that is out of sight is not updated, and a tab's page is made when it is first needed.
"""

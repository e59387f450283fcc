"""A planner's study: plans for one line, tried on the same simulated mornings."""

"""The Plan view: drag control points, and see what that gains and costs."""

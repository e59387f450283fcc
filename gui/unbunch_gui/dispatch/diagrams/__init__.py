"""The time-space diagrams and headway bars of the route in view."""

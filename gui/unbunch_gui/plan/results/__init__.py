"""The widgets that show a plan study's results."""

"""The widgets that edit a plan study."""

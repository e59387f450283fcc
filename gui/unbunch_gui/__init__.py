"""The Qt console. Nothing here is public."""

"""Bundled scenarios, drills and icons. Read them through `importlib.resources`."""

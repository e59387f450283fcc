"""The Dispatch view, and the screen that Train shares with it."""

"""The Help menu, the log, and errors that nobody foresaw."""

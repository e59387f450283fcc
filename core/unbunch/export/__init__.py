"""Writing for people and spreadsheets: HTML pages and CSV tables."""

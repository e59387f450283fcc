"""From bytes to values: archives, tables, trees, times and their limits."""

"""`unbunch self-test`. Each check imports what it tries, so that a broken part fails alone."""

"""The classic holding rules, one to a file. Lengths of time are set as shares of the headway."""

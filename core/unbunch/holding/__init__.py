"""Problem P, its methods and the other holding policies: arrays in, holds out, no I/O."""

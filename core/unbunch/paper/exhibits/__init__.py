"""One module for each of the paper's experiments, named for its first table or figure."""

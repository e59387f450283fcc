"""What is known of the buses on a line, and how far it can be trusted."""

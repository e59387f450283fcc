"""What really happened on a recording, and what Unbunch would have advised."""

"""The pages that open beside the diagrams."""

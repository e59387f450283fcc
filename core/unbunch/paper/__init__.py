"""The experiments of Chen, Adida and Lin, rebuilt beside their published results."""

"""Live feeds: polling, keys, the webhook, route files and the shift that joins them."""

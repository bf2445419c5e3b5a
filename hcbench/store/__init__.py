"""The durable record of a sweep."""

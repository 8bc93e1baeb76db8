"""A question in, a result object out."""

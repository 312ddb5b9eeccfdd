"""A mesh spread over the ranks, and the fields that live on it."""

"""Pictures of a graph and of a descent on it."""

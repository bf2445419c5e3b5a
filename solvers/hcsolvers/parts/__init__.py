"""Parts that the methods share: searches, null spaces, curvature and projections."""

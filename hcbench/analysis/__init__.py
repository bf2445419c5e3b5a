"""The numbers behind reports and MLflow: summaries, tests, ranks, profiles and scores."""

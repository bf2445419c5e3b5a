"""Tables, statistics, profiles and pages, made from the store alone."""

"""Families: functions that yield the instances of a sweep."""

"""Instances posed as continuous problems, and the judging of returned points."""

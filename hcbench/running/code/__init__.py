"""What a trial's key knows of its code: digests, fingerprints and packed objects."""

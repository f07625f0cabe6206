"""Other systems' logs: from their files to channels on one clock."""

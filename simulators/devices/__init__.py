"""Wire protocols in front of the plant."""

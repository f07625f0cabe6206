"""The journal of a live run, and the HDF5 record made from it."""

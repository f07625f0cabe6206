"""One driver for each family of devices: plain blocking code over a link."""

"""What a run is to do, checked and timed before anything moves."""

"""Talk to test cell hardware: links carry bytes, protocols read them, drivers fill roles."""

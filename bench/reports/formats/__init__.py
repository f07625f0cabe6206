"""A document as HTML, PDF or xlsx."""

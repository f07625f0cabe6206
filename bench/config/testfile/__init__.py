"""The test file: its tables, the rules between them, and what follows from them."""

"""One module for each file format that users give or get."""

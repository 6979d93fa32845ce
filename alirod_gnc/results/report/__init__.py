"""report.html: one file, with its figures and style inside it."""

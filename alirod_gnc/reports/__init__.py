"""HTML pages and figures. Each page is one file, with its figures and style inside it."""

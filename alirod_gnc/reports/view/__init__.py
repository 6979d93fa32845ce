"""A run in 3D: what is drawn, and the page in the browser that draws it."""

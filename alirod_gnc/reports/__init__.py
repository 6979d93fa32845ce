"""HTML pages and figures. Each page is one file, which holds its plots and all that draws them."""

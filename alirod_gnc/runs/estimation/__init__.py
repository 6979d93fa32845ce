"""The two kinds of `alirod estimate`, and the result that they share."""

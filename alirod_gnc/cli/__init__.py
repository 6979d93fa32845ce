"""The `alirod` command."""

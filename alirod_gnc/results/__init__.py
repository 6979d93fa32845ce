"""What a run leaves behind: summary, tables, bags and reports."""

"""Every parameter, declared once and checked."""

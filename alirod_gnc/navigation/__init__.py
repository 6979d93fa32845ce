"""Initial relative orbit determination, the handover rule and the filter."""

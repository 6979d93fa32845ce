"""The `mode_manager` component, and its rules for each phase."""

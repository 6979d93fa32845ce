"""The guidance component, and the controller that it uses in each phase."""

"""The target's shape: its hull, its docking port and its markers, and the light that it sends back."""

"""Pictures of stars with a target among them: how one is formed, and how the target is found in it."""

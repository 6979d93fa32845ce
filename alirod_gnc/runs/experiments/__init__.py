"""The paper's studies, with our methods beside its own."""

"""Speed and quality measurements. Run each from the project's root, as a module."""

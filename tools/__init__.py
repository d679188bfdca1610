"""Scripts that make the generated pages and the pictures of the manual. They are not part of the package."""

"""Tables in any container, and our columns in them."""

"""Planning tasks as written, and what a plan does to them."""

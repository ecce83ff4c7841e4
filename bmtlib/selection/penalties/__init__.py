"""The Lasso's path, and the choice of its penalty."""

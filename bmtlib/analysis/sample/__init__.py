"""From a Dataset and the choices to rows and columns."""

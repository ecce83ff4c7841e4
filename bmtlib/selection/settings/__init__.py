"""How a method declares its settings, and the settings of our four."""

"""The rows and columns for an effect: its cause, any instruments, and each horizon of a response."""

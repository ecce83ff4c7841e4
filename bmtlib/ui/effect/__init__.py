"""The parts of the Effect page."""

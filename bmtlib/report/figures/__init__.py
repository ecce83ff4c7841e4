"""The look of every figure, and the figures of data and of selections."""

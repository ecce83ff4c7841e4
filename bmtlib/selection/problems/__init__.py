"""What a method is asked: checked columns, the rows' roles, and the span of what is in the model."""

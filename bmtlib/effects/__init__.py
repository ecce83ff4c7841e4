"""The effect of one variable, given many possible controls."""

"""Choose a few predictors from hundreds: Boosting with Multiple Testing, OCMT and the Lasso."""

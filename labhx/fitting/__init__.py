"""The laws, and the estimator that carries the sensors' errors into their coefficients."""

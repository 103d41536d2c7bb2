"""What a model is: the interface, theories, relations, the flexible model, and the prediction that each gives."""

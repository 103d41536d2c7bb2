"""The flexible model: Forristall's law, plus smooth terms in the mean and the shape."""

"""Return levels with their uncertainty: one model of the storms, and the law of the waves within them."""

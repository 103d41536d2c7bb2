"""Long-term statistics: from a series to its storms, their tail, and the return levels."""

"""The report's sections. Each turns results into blocks, and says what the data lack where it cannot."""

"""Results in sentences and tables, for the terminal, pages and CSV files alike."""

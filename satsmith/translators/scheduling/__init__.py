"""Job shops from OR-Library, Taillard, .fjs, JSON and CSV files."""

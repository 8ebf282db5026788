"""A run as one HTML file and one workbook."""

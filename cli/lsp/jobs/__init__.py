"""What the workers do. Each job takes the text of a file, and gives plain data."""

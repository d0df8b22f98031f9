"""What the page is sent, as plain data."""

"""Text files and spreadsheets as tables: encoding, layout, header and cells."""

"""A result in plain words, shared by the page, the note, the workbook and the terminal."""

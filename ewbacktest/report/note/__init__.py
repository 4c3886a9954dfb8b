"""``note.docx``: a few pages in Word that staff can edit and send."""

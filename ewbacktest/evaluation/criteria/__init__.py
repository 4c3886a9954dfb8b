"""What is measured of a gap: warning, logits, stability and the buffer."""

"""Models, and the choice itself, judged on periods that they have not seen."""

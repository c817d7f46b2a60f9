"""Results for the eye: the terminal, figures and the HTML page."""

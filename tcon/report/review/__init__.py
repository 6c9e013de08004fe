"""An expert's questionnaire, and what is done with the answers."""

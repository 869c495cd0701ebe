"""The Planning view: one tool for each kind of plan, in a frame that they share."""

"""A class whose trainees join the trainer's computer, and work their drills there."""

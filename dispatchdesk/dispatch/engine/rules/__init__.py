"""What each command does: it is carried out, or raises RefusedError and changes nothing."""

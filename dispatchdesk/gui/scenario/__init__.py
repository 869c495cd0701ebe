"""Making a scenario, and editing one."""

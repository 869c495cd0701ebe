"""The Drills view: choosing a drill, and making one."""

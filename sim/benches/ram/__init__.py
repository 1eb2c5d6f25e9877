"""The plan and the bench of the RAM and the controller."""

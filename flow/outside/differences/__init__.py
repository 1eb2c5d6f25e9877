"""Find where a simulator and a synthesis tool can make different things of one text."""

"""From somebody else's RTL to a verdict: fit it to a block's bench, and account for what was compared."""

"""From a design to files and figures: the cache of generated text, and size and speed reports."""

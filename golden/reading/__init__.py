"""The readers of what people type and paste: names of codes, words, matrices, hexadecimal text and firmware.

In each reader, every token is data, is known to be harmless, or is an error with its line.
"""

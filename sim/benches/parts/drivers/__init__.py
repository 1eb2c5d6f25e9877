"""The drivers of a memory's user port, a file for each bus.

To add a bus, write a class that offers what `Driver` in `driver.py` lists, and add a line to `table.py`.
"""

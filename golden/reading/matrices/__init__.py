"""Read a generator or parity-check matrix from a file, be it a plain table or a script in nearly any language.

Nothing in a file is evaluated. The reader gives the matrix that the file shows, or refuses the file with a line number.
It never guesses, since a wrong matrix would quietly give a wrong code. Text goes through these steps, which `files.py`
calls in turn:

1. `tokens.py` cuts it into tokens, by the patterns in `token_patterns.py`.
2. `statements.py` cuts those into statements. `tables.py` reads a plain row, and `literals.py` a matrix in brackets.
3. `grouping.py` gathers rows into candidate matrices, and `labels.py` tells what they are called.
4. `choice.py` chooses the one that was asked for.
5. `changes.py` and `uses.py` check that no other statement may change it, by the lists of functions in `calls.py`.
"""

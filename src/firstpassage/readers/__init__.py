"""Users' files. A reader guesses only what is plain, says what it found, and lets the user point.

`loading`, `workbooks` and `xlsx` make `sheets` of cells. `values`, `labels`, `headings` and `units`
say what cells mean. `rates` and `loans` are the two readers, and a `report` collects what they say.
"""

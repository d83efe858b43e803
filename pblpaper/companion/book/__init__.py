"""Building the book from the notebooks that the drift check has executed.

Read ``site`` first. ``pages`` puts a notebook's records on its page, ``extension`` gathers them for
other pages, ``reading`` adds what helps on a screen, and ``printing`` makes the PDF. ``edition``,
``plain`` and ``numbering`` write the chapters that readers download, ``explorer`` the explorer's
panel, and ``chinese`` the translation.
"""

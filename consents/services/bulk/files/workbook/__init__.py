"""Excel workbooks, as a person sees them.

We read the XML ourselves. openpyxl's streaming reader shows neither hidden rows nor a formula that has no
result, and its other reader has no bound on memory. It is large, so this is imported only when needed.
"""

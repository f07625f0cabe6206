"""The Chinese for what noxbench says: its terms, and its sentences as patterns.

A record keeps its texts in English, and they are translated when they are shown. So a record of
any release reads in either language, and two screens on one run can differ.
"""

"""The gate between a file's readings and a run's results: whose are they, and by which rules are they called?"""

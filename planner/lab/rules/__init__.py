"""What a run's facts mean: the rules of docs/lab-rules.md, one function each."""

"""The lab's folder: what is kept beside the runs, and the questions that span them."""

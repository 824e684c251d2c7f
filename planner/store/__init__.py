"""What is kept on disk: run files, their backups and index, and assay profiles."""

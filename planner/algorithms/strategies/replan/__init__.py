"""Our own strategy: each stage is designed from what the stages before it showed."""

"""How well strategies do, and which to use."""

"""The strategies of lab practice, our own `replan`, and the catalogue of all."""

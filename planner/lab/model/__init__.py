"""What a run is made of. It applies no rule."""

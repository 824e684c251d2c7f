"""The paper's algorithm, one-stage designs and bounds."""

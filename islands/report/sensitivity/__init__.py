"""Which variables matter, and how far each can move, from models of the stored evaluations."""

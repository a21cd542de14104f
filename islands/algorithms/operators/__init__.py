"""The parts that several algorithms share. All work on whole arrays in the unit box."""

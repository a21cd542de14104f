"""A derivative-free trust-region method, with a model of each constraint and residual."""

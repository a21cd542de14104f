"""What a job, a point, an outcome and a result are."""
